"""The vector layer, compiling, and the shared kernels. Importing it imports Numba."""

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
