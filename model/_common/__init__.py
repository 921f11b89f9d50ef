"""What every kind of decoder shares: the code, the number format and the arithmetic."""

from ._algorithm import (
    BLOCK,
    Algorithm,
    BlockDecoder,
    Blocks,
    Decoded,
    Trace,
    first_order_operations,
)
from ._arithmetic import FLOAT_LIMIT, Llrs, best_word, hadamard, prepare, project, to_format
from ._code import Bits, Code, xor_butterfly
from ._exact import LINEAR_FROM, exact_magnitude, falloff, log1p, polynomial
from ._format import DEFAULT_BITS, DEFAULT_CORRECTION, FLOAT, RULES, NumberFormat, largest_magnitude
from ._galois import powers, turned
from ._moves import SearchScope, along
from ._quality import quality_figures
from ._reed import reed_decode
