"""The paper's complexity table, and the readings of the counts that it does not match."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from ...model import Code
from ...model._baselines import all_projections
from ._experiments import SECOND, THIRD, compared
from ._published import published_fods

_DECODERS = {SECOND: 2, THIRD: 2 * 4}
_Rounding = Callable[[Fraction], Fraction | int]
_ROUNDINGS: dict[str, _Rounding] = {
    "rounded up": math.ceil,
    "rounded down": math.floor,
    "rounded to nearest": lambda count: math.floor(count + Fraction(1, 2)),
    "not rounded": Fraction,
}


@dataclass(frozen=True)
class Count:
    """`saving` is the share of RPA's first-order decodings that the decoder does without."""

    code: Code
    decoder: str
    fods: int
    published: int
    saving: float


def counts() -> list[Count]:
    rows = []
    for (code, name), published in published_fods().items():
        fods, full = (getattr(compared(each, code), "fods", 0) for each in (name, "RPA"))
        rows.append(Count(code, name, fods, published, 1 - fods / full))
    return rows


def count_readings() -> dict[tuple[str, str], list[Fraction]]:
    """By decoder and rounding of each iteration's projections: the FODs on the two codes."""

    def total(code: Code, shares: list[Fraction], rounding: _Rounding) -> Fraction:
        levels = all_projections(code)
        return Fraction(math.prod(sum(rounding(n * each) for each in shares) for n in levels))

    halving, eighths = [Fraction(1, 2**j) for j in range(3)], [Fraction(1, 8)] * 3
    readings = {
        ("RPA_SCH", name): [total(code, halving, rounding) for code in _DECODERS]
        for name, rounding in _ROUNDINGS.items()
    }
    return readings | {
        ("2-SRPA", name): [k * total(code, eighths, rounding) for code, k in _DECODERS.items()]
        for name, rounding in _ROUNDINGS.items()
    }
