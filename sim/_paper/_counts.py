"""The paper's table of first-order decodings (FODs) a frame, beside our own counts.

Our counts for RPA_SCH and 2-SRPA differ from the published ones. `count_readings` tries other ways
of rounding the number of projections, to show where the difference may come from.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ...model import Code
from ...model._baselines import all_projections
from ._experiments import RM_7_2, RM_8_3, compared
from ._published import published_fods

# The decoders that 2-SRPA runs at its innermost level: two, and on RM(8,3) four inside each of
# those.
_SRPA_DECODERS = {RM_7_2: 2, RM_8_3: 2 * 4}
_Rounding = Callable[[Fraction], Fraction | int]
_ROUNDINGS: dict[str, _Rounding] = {
    "rounded up": math.ceil,
    "rounded down": math.floor,
    "rounded to nearest": lambda count: math.floor(count + Fraction(1, 2)),
    "not rounded": Fraction,
}


@dataclass(frozen=True)
class Count:
    """One row of the table of complexity.

    Attributes:
        code: The code.
        decoder: The decoder's name in the paper.
        fods: Our count of FODs a frame, without early stops.
        published: The paper's count.
        saving: The share of RPA's FODs that the decoder saves, by our counts.
    """

    code: Code
    decoder: str
    fods: int
    published: int
    saving: float


def counts() -> list[Count]:
    """Return a row for each entry of the paper's table."""
    rows = []
    for (code, name), published in published_fods().items():
        fods, full = (getattr(compared(each, code), "fods", 0) for each in (name, "RPA"))
        rows.append(Count(code, name, fods, published, 1 - fods / full))
    return rows


def count_readings() -> dict[tuple[str, str], list[Fraction]]:
    """Count the FODs of RPA_SCH and 2-SRPA under each way of rounding their projections.

    Returns:
        For each pair of a decoder's name and a rounding's name, the FODs on RM(7,2) and RM(8,3).
    """

    def total(code: Code, shares: list[Fraction], rounding: _Rounding) -> Fraction:
        """Return the FODs when each iteration keeps its share of every level's projections."""
        levels = all_projections(code)
        return Fraction(math.prod(sum(rounding(n * each) for each in shares) for n in levels))

    halving, eighths = [Fraction(1, 2**j) for j in range(3)], [Fraction(1, 8)] * 3
    readings = {
        ("RPA_SCH", name): [total(code, halving, rounding) for code in _SRPA_DECODERS]
        for name, rounding in _ROUNDINGS.items()
    }
    return readings | {
        ("2-SRPA", name): [k * total(code, eighths, rounding) for code, k in _SRPA_DECODERS.items()]
        for name, rounding in _ROUNDINGS.items()
    }
