"""What every decoder family shares: the four parts of a design, and the arithmetic.

The parts of a design:

- `_options.py`: how a part declares and checks its options.
- `_code.py`, `_reed_muller.py`: the interface `BlockCode`, and the Reed-Muller codes.
- `_format.py`: `NumberFormat`, the width and scale of the LLRs.
- `_core_options.py`: `CoreOptions`, the shape of the hardware.
- `_algorithm.py`: the interface of a decoder family. The interfaces of the three objects that a
  family hands out are in `_word_lengths.py`, `_advice.py` and `_search_space.py`.

The arithmetic:

- `_arithmetic.py`: quantising, projecting and the Hadamard transform, bit for bit.
- `_exact.py`: the exact projection rule in floating point.
- `_galois.py`: cyclic shifts of a frame's positions.
- `_known_bits.py`: LLRs that are infinite or huge.
- `_reed.py`: Reed's majority-logic decoder.
- `_quality.py`: figures of how well a word fits its frame.
- `_signals.py`: the description of one fixed-point signal.
- `_working_point.py`: the Eb/N0 at which a code is usually used.
"""

from ._advice import Advice
from ._algorithm import (
    BLOCK,
    Algorithm,
    BlockDecoder,
    Blocks,
    Decoded,
    Trace,
    first_order_operations,
)
from ._arithmetic import (
    FLOAT_LIMIT,
    Llrs,
    best_word,
    hadamard,
    hard_decisions,
    prepare,
    project,
    to_format,
)
from ._code import Bits, BlockCode
from ._core_options import OUTPUTS, PIPELINES, CoreOptions
from ._exact import LINEAR_FROM, exact_magnitude, falloff, log1p, polynomial
from ._format import (
    FHT_OPTIONS,
    FLOAT,
    MAX_FHT_DROP,
    MAX_SUM_BITS,
    RULES,
    NumberFormat,
    largest_magnitude,
)
from ._galois import powers, shifted_positions
from ._known_bits import weigh_known_bits
from ._options import (
    Option,
    between,
    check_options,
    one_of,
    option,
    options_of,
    settle,
    switch,
    values_of,
    whole,
)
from ._quality import quality_figures
from ._reed import reed_decode
from ._reed_muller import Code, xor_butterfly
from ._search_space import QUANTISER_MOVES, SCALES, Baselines, SearchScope, SearchSpace, along
from ._signals import MagnitudeCounts, SignalFormat
from ._word_lengths import WordLengths, input_signal
from ._working_point import working_ebn0
