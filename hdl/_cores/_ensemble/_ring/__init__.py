"""The ensemble core that stops early.

The fixed core tries every permutation on every frame. This core tries a few, and goes on only if
the best word so far does not meet a stopping rule. That verdict comes a whole pipeline later, so
the pipeline is closed into a *ring*: many frames are in it at once, and an unfinished frame comes
round again for its next group of permutations.

    new frames --> merge --> permuter --> decoding units --> judge --> reorder buffer --> words
                     ^          |                             |
                     +- delay <-+          "go round again"   |
                     +----------------------------------------+

- `_timing.py` defines the time slots and passes, and works out every size and latency. Start there.
- `_core.py` wires the blocks together.
- `_judge.py` keeps each frame's state from pass to pass, and picks its best word.
- `_check.py` applies the stopping rules, and `_threshold.py` gives it the limit for `accept`.
- `_reorder.py` puts the finished words back into the order of their frames.
- `_area.py` counts the logic for the area estimate.
"""

from ._area import count_ring
from ._core import RingCore
from ._timing import RingTiming
