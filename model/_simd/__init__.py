"""The vector layer on which the fast decoders are written. Importing it imports Numba.

The fast decoders do the same work on many frames at once, and use these words:

- A *block* is `BLOCK` frames stored as `[position, frame]`.
- A *tile* is as many frames of a block as fill one vector register, one frame in each *lane*.
- A *row* is one position of all frames in a tile.
- A *kernel* is a function that Numba compiles. It holds the scalar control flow.
- A *step* is a function that a kernel calls, and that emits vector instructions.

The files are:

- `_vectors.py`: `Value`, `Memory`, `loop`, `when` and `step`, in which steps are written.
- `_compile.py`: `Kernel`, which compiles on first use and caches on disk.
- `_blocks.py`: converting frames to blocks and back, quantising, and Reed's majority decoder.
- `_rules.py`: the projection rules.
- `_first_order.py`: the FHT, the search for its peak, and the first-order codeword.
"""

from ._blocks import from_blocks, quantise_fast, reed_decode_blocks, to_blocks, transform_bits
from ._compile import VECTOR_BYTES, Kernel, aligned, lanes_of
from ._first_order import (
    BYTE_LIMIT,
    NARROW,
    PLAN_LENGTH,
    WIDE,
    WIDENING,
    butterflies,
    first_order,
    first_order_plan,
    transform,
)
from ._rules import CORRECTED, EXACT, MIN_SUM, corrected, correction_of, exact, flipped, min_sum
from ._vectors import Memory, Value, Variable, clip, full, loop, maximum, minimum, step, when, where
