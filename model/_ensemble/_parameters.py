"""The ensemble's own options, and the stop rule that follows from them.

The released option `views` is the number of permutations of the frame that the ensemble decodes.
Each permutation is a cyclic shift of the n - 1 non-zero positions, taken as elements of GF(2^m).
"""

import math
from abc import ABC
from dataclasses import dataclass

from .._common import Algorithm, Code, between, option, settle, whole
from .._support import InputError, integer
from ._reference import StopRule

MAX_REORDER_DEPTH = 16_384


def _check_below_n(name: str, value: object, ensemble: "EnsembleParameters") -> int:
    return integer(name, value, 1, ensemble.code.n - 1)


def _check_reorder_depth(name: str, value: object, _: object) -> int:
    depth = integer(name, value, 32, MAX_REORDER_DEPTH)
    if depth.bit_count() != 1:
        raise InputError(f"{name} must be a power of two, not {depth}")
    return depth


@dataclass(frozen=True, kw_only=True)
class EnsembleParameters(Algorithm, ABC):
    """The ensemble's options, with their defaults filled in. Each field's help text explains it."""

    code: Code
    # fmt: off
    views: int = option(
        "N", "permutations of the frame that the ensemble decodes, 1 to n - 1", None,
        _check_below_n, usual="to suit the code", sweep="list")
    stride: int = option(
        "S", "cyclic shift between one permutation and the next; must be coprime to n - 1", 1,
        _check_below_n, sweep="list")
    agree: int | None = option(
        "K", "stop early once K permutations have reached the best correlation so far", None,
        whole(1, 1023), sweep="list")
    accept: float | None = option(
        "SHARE", "stop early once the LLRs that a word contradicts make up at most this share of "
        "the sum of all LLR magnitudes; 0 to 0.5, rounded to 256ths", None, between(0, 0.5),
        sweep="list")
    reorder_depth: int | None = option(
        "D", "in a core that stops early, how many decoded words may wait for an earlier, slower "
        f"frame; a power of two, 32 to {MAX_REORDER_DEPTH:,}", None, _check_reorder_depth,
        usual="up to 1,024", core=True)
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        settle(self, views=self.views or default_views(self.code))
        factor = math.gcd(self.stride, self.code.n - 1)
        if factor > 1:
            raise InputError(
                f"stride {self.stride} shares the factor {factor} with n - 1 = {self.code.n - 1}, "
                "so permutations would repeat; choose another"
            )

    @property
    def stop(self) -> StopRule:
        """When a frame is finished.

        A rule is left out if it could never end a frame before its last permutation.
        """
        agree = self.agree if self.agree and self.agree < self.views else None
        accept = None if self.accept is None or self.views == 1 else round(256 * self.accept)
        return StopRule(self.views, agree, accept)

    @property
    def stops_early(self) -> bool:
        return self.stop != StopRule(self.views)


def default_views(code: Code) -> int:
    """Return about the number of permutations with which the ensemble matches MFP-RPA's FER.

    The number grows with the code's length, and with the depth of the recursion.
    """
    depth = min(code.r - 1, code.m - 1 - code.r)
    if depth < 1:
        # One permutation gives the maximum-likelihood word already.
        return 1
    at_m_7 = 8 * 4 ** (depth - 1)
    wanted = at_m_7 * 3 ** (code.m - 7) if code.m >= 7 else at_m_7 // 4 ** (7 - code.m)
    return min(code.n - 1, max(4, wanted))


def accept_cliff(code: Code) -> int:
    """Return about the value of `accept`, in 256ths, that doubles the errors near a FER of 1e-3.

    The formula is a fit to RM(5,2) to RM(9,2) and RM(8,4). The rate sets the value for long codes,
    and the minimum distance sets it for short ones.
    """
    by_rate = math.exp(-4 * code.rate) / 3
    by_distance = 0.27 * code.distance / math.sqrt(code.n * code.k)
    return max(1, round(256 * max(by_rate, by_distance)))
