"""What every kind of decoder shares: the parts of a design, and the arithmetic."""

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
from ._galois import powers, turned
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
