"""The masks core, which decodes a code given by its matrix with maximum likelihood.

Each codeword is a first-order Reed-Muller word plus a pattern called a mask. The core adds up the
LLRs of positions that repeat each other. Then, for each mask, it negates the sums that the mask
covers and finds the best first-order word with one FHT. The best result over all masks wins.

Each unit tries one mask at a time. A "round" is one mask on every unit.

- `_layout.py`: which positions are added where, and when. All the other files read it.
- `_repeats.py`: adds the LLRs of a frame as its beats arrive.
- `_sequencer.py`: gives each unit a mask in each round.
- `_masker.py`: applies one mask to the sums, which gives the inputs of the FHT.
- `_core.py`: joins those blocks to the FHTs, and keeps the best result.
- `_adapter.py`: the logic between the core and the AXI4-Stream wrapper.
- `_kind.py` and `_area.py`: the core's limits, timing and estimated area.
"""

from ._kind import MasksKind
