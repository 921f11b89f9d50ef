"""The small parts that all hardware in this package is built from.

- `_logic` has the layout of an LLR, and short arithmetic written out in gates.
- `_pipeline` places pipeline registers, and has delay lines and counters.
- `_storage` has memories, a queue, and delay lines that are too long for flip-flops.
- `_ports` has the bundles of ports through which frames enter a core and results leave it.
- `_logic_counts` collects what a core contains, for the area estimate.
- `_probes` describes the signals that a waveform viewer should show.

A function here that takes a module `m` adds signals and logic to that module. An argument `name`
then gives the new signals their names in the Verilog.
"""

from ._logic import (
    elements,
    invert_if,
    less,
    llr_array,
    llr_layout,
    log2,
    lookup,
    saturate,
    saturate_unsigned,
    select,
    symmetric,
    tabulate,
    twos_complement,
)
from ._logic_counts import LogicCounts
from ._pipeline import (
    Pipeline,
    beat_counter,
    countdown,
    cycles_for,
    delayed,
    delayed_flag,
    named,
    ready_flag,
    sum_trees,
)
from ._ports import (
    FETCH_CYCLES,
    ArrivalPort,
    FramePort,
    MessagePort,
    WordPort,
    arrival_port,
    frame_port,
    message_port,
    word_port,
)
from ._probes import (
    Probe,
    Slice,
    TraceStage,
    ValueTable,
    flag_probe,
    lane_probes,
    llr_probes,
    llr_values,
    word_probe,
    word_stage,
)
from ._storage import Fifo, delays_in_memory, long_delay, ram, rom
