"""What the decoder's bench sends: episodes of frames, each starting on an idle core."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from amaranth.utils import ceil_log2
from numpy.typing import NDArray

from ...model import Design, quantise
from ...model._common import Bits
from ...model._support import Json
from .._link import Channel

Bytes = NDArray[np.int8]

CORNERS = 10
NOISY = "noisy codewords"


@dataclass(frozen=True, kw_only=True)
class Cycles:
    """The timing that a core promises."""

    latency: int
    per_frame: int
    fixed: bool = True
    ready_low_in_reset: bool = True

    @property
    def in_flight(self) -> int:
        """More frames than the core's pipeline holds."""
        return self.latency // self.per_frame + 2

    @property
    def overfilling(self) -> int:
        """More frames than the output queue holds: a power of two, and two in its registers."""
        return (1 << ceil_log2(self.in_flight)) + 3

    @property
    def patience(self) -> int:
        """A core that gives nothing for this many cycles has hung."""
        return 4 * (self.latency + self.per_frame) + 100


@dataclass(frozen=True, kw_only=True)
class Episode:
    """Frames sent in one manner. With no stalls and no hold, they go back to back."""

    name: str
    llrs: Bytes
    ids: list[int]
    # The tlast of each beat of each frame.
    tlast: NDArray[np.bool_]
    # The beats that each frame is sent in, where a core realigns on tlast and `tlast` is not used.
    lengths: list[int] | None = None
    # The codewords behind the LLRs, if there are any.
    sent: Bits | None = None
    stall_seed: int | None = None
    # The output is stalled for this many cycles from the start.
    hold: int = 0
    # A reset cuts the episode short after this many cycles.
    reset_after: int | None = None
    # The core stays in reset for this many cycles after the source has started.
    skew: int = 0
    # Cycles of silence at the end, in which nothing more may come out.
    quiet: int = 0

    @property
    def framing_errors(self) -> NDArray[np.bool_]:
        if self.lengths is not None:
            return np.not_equal(self.lengths, self.tlast.shape[1])
        return self.tlast[:, :-1].any(axis=1) | ~self.tlast[:, -1]

    @property
    def unstalled(self) -> bool:
        return self.stall_seed is None and not self.hold and self.lengths is None

    def to_job(self) -> Json:
        manner = {key: vars(self)[key] for key in ("stall_seed", "hold", "reset_after", "skew")}
        return manner | {"packets": self._packets(), "frames": len(self.llrs), "quiet": self.quiet}

    def _packets(self) -> list[tuple[str, int | list[int]]]:
        """cocotbext-axi raises tlast at the end of a packet, so packets end where tlast is."""
        n = self.llrs.shape[1]
        per_beat = n // self.tlast.shape[1]
        if self.lengths is not None:
            return [
                (np.resize(llrs, length * per_beat).tobytes().hex(), identity)
                for llrs, length, identity in zip(self.llrs, self.lengths, self.ids, strict=True)
            ]
        data, packets = self.llrs.tobytes(), []
        ends = ((np.flatnonzero(self.tlast) + 1) * per_beat).tolist()
        for start, end in zip([0, *ends], ends, strict=False):
            ids = self.ids[start // n]
            if start // n != (end - 1) // n:
                ids = [self.ids[position // n] for position in range(start, end)]
            packets.append((data[start:end].hex(), ids))
        return packets


class Stimuli:
    """A seeded source of episodes for one design."""

    def __init__(self, design: Design, cycles: Cycles, *, seed: int, ebn0: float) -> None:
        self.design, self.cycles = design, cycles
        self._variance = Channel(snr_db=ebn0).variance(design.code.rate)
        self._random = np.random.default_rng(seed)

    @property
    def _wanted(self) -> dict[str, int]:
        """The frames that each stimulus needs, the most telling first."""
        return {
            "noisy": 4,
            "corners": CORNERS,
            "stalls": 4,
            "reset": 2,
            "tlast": 4,
            "hold": min(self.cycles.in_flight + 3, 64),
        }

    @property
    def full_set(self) -> int:
        """The fewest frames that take in every stimulus."""
        return sum(self._wanted.values())

    def suite(self, frames: int) -> list[Episode]:
        """Episodes that deliver exactly `frames` frames."""
        counts, left = {}, frames
        for name, wanted in self._wanted.items():
            counts[name] = min(wanted, left)
            left -= counts[name]
        # A core that takes frames when it is full loses one only once its queue overflows.
        more = min(max(0, self.cycles.overfilling - counts["hold"]), left // 2)
        counts["hold"], left = counts["hold"] + more, left - more
        extra = {
            "corners": left // 5,
            "stalls": left // 5,
            "reset": left // 20,
            "tlast": left // 20,
        }
        for name, count in (extra | {"noisy": left - sum(extra.values())}).items():
            counts[name] += count

        # The first frames after power-up would hide a wrong initial value if they were all zero.
        episodes = [self.noisy(NOISY, counts["noisy"])]
        episodes.append(self.given("corner values", self._corners(counts["corners"])))
        episodes.append(self.noisy("random stalls", counts["stalls"], stall_seed=self._seed()))
        for index in range(counts["reset"]):
            beats = self.design.n // self.design.llrs_per_beat
            # The first reset falls inside a frame's beats, the others anywhere in a busy core.
            span = self.cycles.latency + 2 * self.cycles.per_frame if index else beats // 2 + 1
            cycle = int(self._random.integers(1, span + 1)) + 1
            episodes += self.reset_at(cycle, stalled=index % 3 == 2, skew=index % 4)
        episodes.append(self.wrong_tlast(counts["tlast"]))
        episodes.append(self.long_stall(counts["hold"]))
        return [episode for episode in episodes if len(episode.llrs)]

    def given(self, name: str, llrs: Bytes, **manner: Any) -> Episode:
        tlast = np.zeros((len(llrs), self.design.n // self.design.llrs_per_beat), bool)
        tlast[:, -1] = True
        ids = self._random.integers(1 << self.design.id_bits, size=len(llrs), dtype=np.uint64)
        # An odd few cycles more, so that episodes start at different phases of the core's timing.
        quiet = self.cycles.latency + int(self._random.integers(8))
        manner = {"tlast": tlast, "quiet": quiet} | manner
        return Episode(name=name, llrs=llrs, ids=ids.tolist(), **manner)

    def noisy(self, name: str, frames: int, **manner: Any) -> Episode:
        sent = self._codewords(frames)
        received = self._random.normal(1 - 2.0 * sent, self._variance**0.5)
        llrs = quantise(self.design, 2 * received / self._variance)
        return self.given(name, llrs, sent=sent, **manner)

    def reset_at(self, cycle: int, *, stalled: bool = False, skew: int = 0) -> list[Episode]:
        """A stream cut by a reset, and at once a frame more, `skew` cycles before it ends."""
        skew *= self.cycles.ready_low_in_reset
        enough = cycle // self.cycles.per_frame + 3
        hold = cycle + 1 if stalled else 0
        return [
            self.noisy("before a reset", enough, reset_after=cycle, hold=hold, quiet=0),
            self.noisy("after a reset", 1, skew=skew),
        ]

    def wrong_tlast(self, frames: int) -> Episode:
        """Frames with tlast missing, early, or both, among good ones. The last is good."""
        beats = self.design.n // self.design.llrs_per_beat
        if self.design.framing == "tlast":
            drawn = self._random.integers(1, 2 * beats + 2, frames).tolist()
            planned = [beats, beats + 1, beats, max(1, beats - 1), 2 * beats]
            return self.packets([[*planned, drawn[i]][i % 6] for i in reversed(range(frames))])
        tlast = np.zeros((frames, beats), bool)
        for index, row in enumerate(tlast[::-1]):
            fault = ("none", "missing", "none", "early", "moved", "random")[index % 6]
            row[-1] = fault in ("none", "early")
            if fault in ("early", "moved") and len(row) > 1:
                row[self._random.integers(len(row) - 1)] = True
            if fault == "random":
                row[:] = self._random.random(len(row)) < 0.5
        return self.noisy("wrong tlast", frames, tlast=tlast)

    def packets(self, lengths: list[int], **manner: int) -> Episode:
        """Frames of these numbers of beats, for a core that realigns. It fills up with zeros."""
        episode = self.noisy("lost and extra beats", len(lengths), lengths=lengths, **manner)
        for llrs, length in zip(episode.llrs, lengths, strict=True):
            llrs[length * self.design.llrs_per_beat :] = 0
        return episode

    def long_stall(self, frames: int, *, times: int = 1) -> Episode:
        """The output stalls until the core is full and has stood still, and then drains."""
        waiting = max(frames, self.cycles.in_flight + 2)
        hold = self.cycles.latency + waiting * self.cycles.per_frame + 8
        return self.noisy("long output stall", frames, hold=times * hold)

    def _seed(self) -> int:
        return int(self._random.integers(1 << 31))

    def _codewords(self, frames: int) -> Bits:
        return self.design.code.encode(self._random.integers(2, size=(frames, self.design.k)))

    def _corners(self, frames: int) -> Bytes:
        random, limit, shape = self._random, self.design.limit, (frames, self.design.n)
        signs, others = 1 - 2 * self._codewords(2 * frames).astype(int).reshape(2, *shape)
        edges = np.clip([limit - 1, limit, limit + 1, 127], 0, 127)
        sizes = random.integers(1, limit + 1, (frames, 1))
        kinds = np.array(
            [
                # Full scale, which takes every sum to its largest value.
                np.where(signs > 0, 127, -128),
                # Ties: between many coefficients, and between two codewords.
                random.integers(-1, 2, shape),
                (signs + others) // 2 * limit,
                random.integers(-128, 128, shape),
                # Either side of saturation.
                random.choice([*edges, *-edges, -128], shape),
                # Strong but wrong in places, so that large sums still decide bits.
                np.where(
                    random.random(shape) < self.design.code.distance / self.design.n / 2,
                    -signs,
                    signs,
                )
                * limit,
                # Noise of every strength, so that rival sums fall either side of each power of two.
                random.integers(-sizes, sizes + 1, shape),
            ]
        )
        llrs = kinds[np.arange(frames) % len(kinds), np.arange(frames)]
        constants = np.array([0, -128, 127]).repeat(self.design.n).reshape(3, -1)
        # These go early, so that even a short run has them.
        return np.concatenate([llrs[:2], constants, llrs[2:]])[:frames].astype(np.int8)
