"""A design's test for a sent word, with thresholds that are worked out on first use."""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from .._common import Algorithm, Bits, Llrs
from .._design import Design
from .._support import Json
from ._energy_test import FRACTION_BITS, ONE, correlation_and_energy, passes

LONGEST_COLUMN = 512


@dataclass(frozen=True)
class Detection:
    """Tells the words of `algorithm` from noise, which passes with the chance `false_alarm`."""

    algorithm: Algorithm
    false_alarm: float
    per_frame: bool
    hard_input: bool

    @property
    def largest(self) -> int:
        """No threshold is above this. It needs no calibration, so it can size the hardware."""
        code = self.algorithm.code
        return self._bound(code.k, code.n)

    def _bound(self, k: int, n: int) -> int:
        return min(ONE * n, math.ceil(2 * ONE * (k * math.log(2) - math.log(self.false_alarm))))

    @property
    def table_shape(self) -> tuple[int, int] | None:
        """That of `table`, or None unless k and the length come with each frame."""
        code = self.algorithm.code
        return (code.k, min(code.n, LONGEST_COLUMN)) if self.per_frame else None

    @cached_property
    def threshold(self) -> int:
        """For the design's own k and n."""
        return self.largest

    @cached_property
    def table(self) -> NDArray[np.int64]:
        """The thresholds `[k - 1, length - 1]`. The last column also serves longer frames."""
        rows, columns = self.table_shape or (0, 0)
        return np.array([[self._bound(k + 1, n + 1) for n in range(columns)] for k in range(rows)])

    def detected(self, llrs: Llrs, words: Bits, k: int | None = None) -> NDArray[np.bool_]:
        """The verdicts on `words[..., length]`. `k` and the length may be below the design's."""
        threshold = self.threshold
        if self.table_shape:
            column = min(llrs.shape[-1], LONGEST_COLUMN) - 1
            threshold = self.table[(k or self.algorithm.code.k) - 1, column]
        return passes(*correlation_and_energy(llrs, words), threshold)

    def to_json(self) -> Json:
        """What a manifest holds."""
        return {
            "false_alarm": self.false_alarm,
            "fraction_bits": FRACTION_BITS,
            "threshold": self.threshold,
            "table": self.table.tolist() if self.table_shape else None,
            "method": "bound",
            "description": "a bound over all codewords",
        }

    def facts(self) -> dict[str, str]:
        """Lines for `plan`, the data sheet and the reports, by label."""
        stated = self.to_json()
        value = f"{self.threshold}/{ONE} for false alarms of {self.false_alarm:g}"
        return {"detection threshold": f"{value}, from {stated['description']}"}


def detection_of(design: Design) -> Detection | None:
    """None without the option `false_alarm`."""
    if (chance := design.core.false_alarm) is None:
        return None
    options = design.to_options()
    return _shared(design.algorithm, chance, "per_frame" in options, "hard_input" in options)


_shared = lru_cache(maxsize=256)(Detection)
