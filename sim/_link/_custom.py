"""A user's own channel: what it must offer, and the checks on what it returns."""

import hashlib
import os
from dataclasses import dataclass, field
from functools import cache
from typing import Protocol, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...model import InputError
from ...model._support import blaming, call_factory, shown

# Infinite LLRs, such as an erasure channel gives, are clipped to this so that their sums are
# finite.
_LARGEST_LLR = 1e6

# A user's channel gets signed bits, since `1 - 2 * codewords` would wrap around in an unsigned
# type.
Codewords = NDArray[np.int8]


@runtime_checkable
class FrameChannel(Protocol):
    """The interface of a channel of your own, for `Channel(custom=...)`.

    The object must be picklable, so that it can be sent to workers. It must keep no state from one
    call to the next, and must take every random number from `rng`, so that any frame can be drawn
    again.

    One further method is optional. `noise(shape, snr_db, rng)` returns LLRs of the given shape,
    `(frames, n)`, for frames in which nothing was sent. With it, false alarms are measured too.

    Example:
        >>> class Erasures:
        ...     name = key = "a tenth erased"
        ...
        ...     def transmit(self, codewords, snr_db, rng):
        ...         return (8 - 16 * codewords) * (rng.random(codewords.shape) > 0.1)
        >>> Channel(custom=Erasures(), snr_db=0).kind
        'custom'
    """

    @property
    def name(self) -> str:
        """A label for tables and plots."""
        ...

    @property
    def key(self) -> str:
        """The channel's identity in a result file. It must change whenever any LLR could."""
        ...

    def transmit(
        self, codewords: Codewords, snr_db: float, rng: np.random.Generator, /
    ) -> ArrayLike:
        """Send codewords through the channel.

        Args:
            codewords: The bits, 0 or 1, as `int8` of shape `(frames, n)`.
            snr_db: The energy of one code bit over N0, in dB.
            rng: The source of all random numbers, seeded for these frames.

        Returns:
            The received LLRs, shape `(frames, n)`. Positive means bit 0.
        """
        ...


@dataclass(frozen=True)
class CustomChannel:
    """A wrapper round a user's `FrameChannel` that checks the LLRs which it returns.

    Attributes:
        key: A hash of the user's channel's own key.
        name: The label for tables and plots.
        source: The user's channel, or its MODULE:FACTORY with the folder to import it from. In the
            second case each worker calls the factory itself, so the channel need not be picklable.
            `source` is None for a channel that was read from a result file: a file holds only the
            key and the name, so that reading one never runs a user's code.
    """

    key: str
    name: str = field(compare=False)
    source: FrameChannel | tuple[str, str] | None = field(default=None, compare=False, repr=False)

    @property
    def gives_noise(self) -> bool:
        return hasattr(self._channel, "noise")

    def transmit(
        self, codewords: Codewords, snr_db: float, rng: np.random.Generator, /
    ) -> NDArray[np.float32]:
        return self._checked("transmit", codewords.shape, codewords, snr_db, rng)

    def noise(
        self, shape: tuple[int, ...], snr_db: float, rng: np.random.Generator
    ) -> NDArray[np.float32]:
        return self._checked("noise", shape, shape, snr_db, rng)

    @property
    def _channel(self) -> FrameChannel:
        if self.source is None:
            raise InputError(
                f"a result file holds only the name of the channel {shown(self.name)}; "
                "to simulate on it, give Channel the channel itself"
            )
        return _made(*self.source) if isinstance(self.source, tuple) else self.source

    def _checked(
        self, method: str, shape: tuple[int, ...], *arguments: object
    ) -> NDArray[np.float32]:
        """Call a `method` of the user's channel, and check that it gives real LLRs of `shape`."""
        subject = f"the channel {shown(self.name)}"
        with blaming(subject):
            llrs = np.asarray(getattr(self._channel, method)(*arguments))
        if llrs.shape != shape:
            found = f"an array of shape {llrs.shape}" if llrs.ndim else shown(llrs.item())
            raise InputError(
                f"{subject} returned {found}; return one LLR for each bit, in the shape {shape}"
            )
        if llrs.dtype.kind not in "if":
            raise InputError(f"{subject} returned {llrs.dtype} values; return real, signed LLRs")
        if np.isnan(llrs).any():
            raise InputError(f"{subject} returned NaN; give 0 for a bit of which nothing is known")
        return np.clip(llrs.astype(np.float64), -_LARGEST_LLR, _LARGEST_LLR).astype(np.float32)


def custom_channel(given: FrameChannel | str) -> CustomChannel:
    """Wrap a user's channel, or the one that MODULE:FACTORY makes, in a `CustomChannel`."""
    if isinstance(given, CustomChannel):
        return given
    source = (given, os.getcwd()) if isinstance(given, str) else given
    channel = _made(*source) if isinstance(source, tuple) else source
    if missing := [name for name in ("name", "key", "transmit") if not hasattr(channel, name)]:
        raise InputError(f"the channel {shown(given)} has no {', '.join(missing)}; add that")
    key = hashlib.sha256(str(channel.key).encode()).hexdigest()[:16]
    return CustomChannel(key, " ".join(str(channel.name).split()) or "custom", source)


@cache
def _made(spec: str, folder: str) -> FrameChannel:
    """Return the channel that the factory `spec` makes. Each process calls a factory only once."""
    return cast(FrameChannel, call_factory("channel", spec, folder))
