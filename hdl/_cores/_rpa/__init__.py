"""The MFP-RPA core, for orders 2 and above.

The core is built in levels, one for each order from r down to 2. A level projects its LLRs, has the
level below decode each projection, and adds up the votes that result. The order-2 level has
first-order decoders (FODs) below it. Read `_timing` first: it defines the words job, beat, unit,
step, time slot, round and skew, which all the other files use.

What the rest of the package sees:

- `_kind` checks the options, and gives the core's timing, RTL, area and C model.
- `_area`, `_c_tables` and `_stages` give `_kind` the counts for the area estimate, the tables of
  the C model, and the signals to show in a waveform.

The schedule, worked out in Python:

- `_timing` chooses the width of a beat, and says what happens in which cycle.
- `_exit_timing` bounds and predicts the time of frames that may exit early.
- `_step_table` turns a level's schedules into the contents of its ROM.

The hardware:

- `_core` is one level. It joins the blocks below through the bundles of `_ports`.
- `_scheduler` gives each job its time slots, and reads each slot's steps from the ROM.
- `_datapath` is the base of the two data paths, `_register_path` and `_ram_path`.
- `_network` permutes a vector according to a projection's direction.
- `_voters` narrows the LLRs that vote, and `_accumulator` adds up and scales the votes.
- `_early_exit` ends a frame as soon as its hard decision is a codeword.
- `_reed` is Reed's majority decoder, an optional last pass.
"""

from ._accumulator import Accumulator, total_array
from ._kind import rpa_kind
