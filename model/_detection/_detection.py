"""A design's test for whether a word was sent. Its thresholds are worked out on first use."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .._common import Algorithm, Bits, Llrs
from .._design import Design, FrameSizes, frame_sizes
from .._support import Json, warn
from ._bound import EXACT_LENGTH, LOUDEST, bound, hoeffding
from ._energy_test import FRACTION_BITS, ONE, correlation_and_energy, passes
from ._loudness import seems_too_loud
from ._simulated import simulated


@dataclass(frozen=True)
class Detection:
    """The test that tells a frame with a word from noise alone. Thresholds are in sixteenths.

    Attributes:
        algorithm: The decoder whose words are tested.
        false_alarm: The probability with which noise alone may pass.
        sizes: The sizes of frame that the design accepts. Each size has its own threshold.
        hard_input: Whether the core takes hard bits.
    """

    algorithm: Algorithm
    false_alarm: float
    sizes: FrameSizes
    hard_input: bool

    @property
    def largest(self) -> int:
        """An upper limit on all thresholds. It is quick to find, so it can size the hardware."""
        code = self.algorithm.code
        if self.algorithm.gives_codewords:
            return hoeffding(self.false_alarm, code.k, code.n)
        return ONE * code.n

    @property
    def threshold(self) -> int:
        """The threshold for the code's own k and n. It warns if hardly any frame can pass."""
        self.warn_if_blind()
        return self._threshold(self.algorithm.code.k, self.algorithm.code.n)

    @property
    def table_shape(self) -> tuple[int, int] | None:
        """The shape of `table`, or None if the design accepts only one size of frame."""
        code = self.algorithm.code
        return (code.k, min(code.n, EXACT_LENGTH + 1)) if self.sizes.vary else None

    @property
    def table(self) -> NDArray[np.int64]:
        """The thresholds, by `[k - 1, length - 1]`. The last column also serves longer frames."""
        rows, columns = (range(1, each + 1) for each in self.table_shape or (0, 0))
        return np.array([[self._threshold(k, n) for n in columns] for k in rows])

    def detected(self, llrs: Llrs, words: Bits, k: int | None = None) -> NDArray[np.bool_]:
        """Return whether each frame passes the test, shape `(...)`.

        Args:
            llrs: The LLRs as the decoder sees them, shape `(..., length)`.
            words: The decoded bits, of the same shape.
            k: The frames' number of message bits, or None for the code's.
        """
        threshold = self._threshold(k or self.algorithm.code.k, llrs.shape[-1])
        if threshold >= ONE * llrs.shape[-1]:
            # In floating point, rounding could otherwise let a perfect frame through.
            return np.zeros(llrs.shape[:-1], bool)
        return passes(*correlation_and_energy(llrs, words), threshold)

    def warn_if_blind(self) -> None:
        """Warn if no frame can pass, or if the option `reed` would lower the threshold a lot."""
        code, chance = self.algorithm.code, self.false_alarm
        least = bound(self.algorithm.format.bits, self.hard_input, chance, code.k, code.n)
        threshold = self._threshold(code.k, code.n)
        if least >= ONE * code.n:
            warn(
                f"no frame of {code} will be detected, since noise gives a perfect word more often "
                f"than {chance:g}; raise false-alarm, or use a code of lower rate"
            )
        elif threshold >= min(1.25 * least, ONE * code.n):
            warn(
                f"{'no frame' if threshold >= ONE * code.n else 'only strong frames'} of {code} "
                "will be detected, since words that are no codewords follow noise closely; "
                f"with --reed the threshold would be {least}/{ONE}, not {threshold}/{ONE}"
            )

    def largest_scale(self, deviation: float) -> float:
        """Return the largest scale at which the threshold holds, for noise of this `deviation`.

        The deviation is in LLR units. The result is infinite if the scale does not matter.
        """
        format = self.algorithm.format
        if format.bits is None or self.hard_input or not deviation:
            return math.inf
        return LOUDEST * format.limit / deviation

    def warn_if_loud(
        self, steps: NDArray[np.float64], words: Bits, detected: NDArray[np.bool_]
    ) -> None:
        """Warn if the noise in these frames is too strong for the threshold to hold.

        Args:
            steps: The LLRs in quantiser steps, before rounding and saturation, shape
                `(..., length)`.
            words: The decoded bits, of the same shape.
            detected: Whether each frame passed the test, shape `(...)`.
        """
        format, length = self.algorithm.format, steps.shape[-1]
        frames = steps.reshape(-1, length), words.reshape(-1, length), detected.ravel()
        if format.bits and not self.hard_input and seems_too_loud(*frames, format.limit):
            warn(
                f"the noise in these frames is above {LOUDEST} of full scale, so it saturates and "
                f"false alarms will exceed {self.false_alarm:g}; lower --scale or add --bits, or "
                "for hard bits give --hard-input"
            )

    def to_json(self) -> Json:
        """Return the entry for a manifest. Its `method` is "bound", "simulation" or "fit"."""
        method, description = "bound", "a bound over all codewords"
        if not self.algorithm.gives_codewords:
            run = simulated(self.algorithm, self.hard_input, self.false_alarm)
            method = "fit" if run.fitted else "simulation"
            noise = f"{run.frames:,} frames of noise"
            description = f"a fit to the tail of {noise}" if run.fitted else noise
        return {
            "false_alarm": self.false_alarm,
            "fraction_bits": FRACTION_BITS,
            "threshold": self.threshold,
            "table": self.table.tolist() if self.sizes.vary else None,
            "method": method,
            "description": description,
        }

    def facts(self) -> dict[str, str]:
        """Return the lines for `plan`, the data sheet and the reports, by label."""
        code, stated = self.algorithm.code, self.to_json()
        value = f"{stated['threshold']}/{ONE}"
        if self.sizes.vary:
            value = f"by k and length ({value} at {code.k} and {code.n})"
        chance = f"for false alarms of {self.false_alarm:g}"
        return {"detection threshold": f"{value} {chance}, from {stated['description']}"}

    def _threshold(self, k: int, n: int) -> int:
        algorithm = self.algorithm
        threshold = bound(algorithm.format.bits, self.hard_input, self.false_alarm, k, n)
        if algorithm.gives_codewords or threshold >= ONE * n:
            return threshold
        # The bound stays as a floor, since it covers narrow peaks of false alarms that lie between
        # the simulated levels of noise.
        run = simulated(algorithm, self.hard_input, self.false_alarm)
        return min(max(threshold, run.threshold), ONE * n)


def detection_of(design: Design) -> Detection | None:
    """Return the design's detection test, or None if it lacks the option `false_alarm`."""
    false_alarm = design.core.false_alarm
    if false_alarm is None:
        return None
    return Detection(design.algorithm, false_alarm, frame_sizes(design), design.core.hard_input)
