"""The episodes that the decoder's bench is given."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...hdl._package import Bytes, FrameSize, as_seen, least_length, sizes_out_of_range
from ...model import Design
from ...model._common import Bits, to_format
from ...model._decoding import decode_plain
from .._link import Channel
from ._cycles import Cycles
from ._episode import Episode

CORNERS = 10
NOISY = "noisy codewords"
# The search for hard frames decodes at most so many, with at most about so many operations.
_MOST_CANDIDATES, _SEARCH_OPERATIONS = 4096, 2**25


class Stimuli:
    """A seeded source of episodes for a core of `design`."""

    def __init__(self, design: Design, cycles: Cycles, *, seed: int = 0, ebn0: float = 0) -> None:
        self._design, self.cycles = design, cycles
        self._code, self._format, self._options = design.code, design.format, design.core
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
            "tlast": 16 if self._options.per_frame else 4,
            "hold": min(self.cycles.in_flight + 3, 64),
            "varied": 0 if self.cycles.fixed else 4 * min(self.cycles.in_flight + 2, 64),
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
            "tlast": left // (3 if self._options.per_frame else 20),
            "varied": 0 if self.cycles.fixed else left // 4,
        }
        for name, count in (extra | {"noisy": left - sum(extra.values())}).items():
            counts[name] += count

        # The first frames after power-up would hide a wrong initial value if they were all zero.
        episodes = [self.noisy(NOISY, counts["noisy"])]
        episodes.append(self.given("corner values", self._corners(counts["corners"])))
        episodes.append(
            self.noisy(
                "random stalls",
                counts["stalls"],
                stall_seed=self._seed(),
                sizes=self._sizes(counts["stalls"]),
            )
        )
        for index in range(counts["reset"]):
            beats = self._options.beats
            # The first reset falls inside a frame's beats, the others anywhere in a busy core.
            span = self.cycles.latency + 2 * self.cycles.per_frame if index else beats // 2 + 1
            cycle = int(self._random.integers(1, span + 1)) + 1
            episodes += self.reset_at(cycle, stalled=index % 3 == 2, skew=index % 4)
        episodes.append(self.wrong_tlast(counts["tlast"]))
        episodes.append(self.long_stall(counts["hold"]))
        if counts["varied"]:
            episodes += self.varied(counts["varied"])
        return [episode for episode in episodes if len(episode.llrs)]

    def given(self, name: str, llrs: Bytes, **manner: Any) -> Episode:
        tlast = np.zeros((len(llrs), self._options.beats), bool)
        tlast[:, -1] = True
        ids = self._random.integers(1 << self._options.id_bits, size=len(llrs), dtype=np.uint64)
        # An odd few cycles more, so that episodes start at different phases of the core's timing.
        quiet = self.cycles.slowest + int(self._random.integers(8))
        manner = {"tlast": tlast, "quiet": quiet} | manner
        llrs = as_seen(self._code, self._options, llrs, manner.get("sizes"))
        return Episode(name=name, llrs=llrs, ids=ids.tolist(), **manner)

    def noisy(self, name: str, frames: int, **manner: Any) -> Episode:
        sent = self._codewords(frames, manner.get("sizes"))
        received = self._random.normal(1 - 2.0 * sent, self._variance**0.5)
        llrs = to_format(self._format, 2 * received / self._variance)
        llrs = np.sign(received).astype(np.int8) if self._options.hard_input else llrs
        return self.given(name, llrs, sent=sent, **manner)

    def reset_at(self, cycle: int, *, stalled: bool = False, skew: int = 0) -> list[Episode]:
        """A stream cut by a reset, and at once a frame more, `skew` cycles before it ends."""
        skew *= self.cycles.ready_low_in_reset
        enough = cycle // self.cycles.per_frame + 3
        hold = cycle + 1 if stalled else 0
        return [
            self.noisy("before a reset", enough, reset_after=cycle, hold=hold, quiet=0),
            self.noisy("after a reset", 1, skew=skew, sizes=self._sizes(1) if cycle % 2 else None),
        ]

    def wrong_tlast(self, frames: int) -> Episode:
        """Frames with tlast missing, early, or both, among good ones. The last is good."""
        beats = self._options.beats
        if self._options.per_frame:
            return self.noisy("frames of every size", frames, sizes=self._sizes(frames))
        if self._options.framing == "tlast":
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
            llrs[length * self._options.llrs_per_beat :] = 0
        return replace(episode, llrs=as_seen(self._code, self._options, episode.llrs))

    def long_stall(self, frames: int, *, times: int = 1) -> Episode:
        """The output stalls until the core is full and has stood still, and then drains."""
        waiting = max(frames, self.cycles.in_flight + 2)
        hold = self.cycles.slowest + waiting * self.cycles.per_frame + 8
        return self.noisy("long output stall", frames, hold=times * hold)

    def varied(self, frames: int) -> list[Episode]:
        """For a core whose time depends on the data: streams of easy frames, noise, and both."""
        random, limit, each = self._random, self._format.limit, (frames - 1) // 4
        shares = {"easy frames": [0], "noise alone": [1], "easy and hard frames": [0.5]}
        chances = {name: share * each for name, share in shares.items()}
        chances["one hard frame first"] = [1, *[0] * frames][: frames - 1 - 3 * each]
        graded = self._graded_noise()

        def stream(name: str, hard: list[float], **manner: int) -> Episode:
            easy = (1 - 2 * self._codewords(len(hard)).astype(np.int8)) * limit
            noise = random.integers(-limit, limit + 1, easy.shape, np.int8)
            # Most noise is easy for a short code, so every other frame is of a chosen hardness.
            noise[::2] = graded[random.integers(len(graded), size=len(noise[::2]))]
            noise[:1] = graded[-1]
            return self.given(
                name, np.where(random.random((len(hard), 1)) < np.c_[hard], noise, easy), **manner
            )

        filling = self.cycles.slowest + self.cycles.in_flight * self._options.beats
        full = [0.5] * (self.cycles.in_flight + 2)
        return [
            *(stream(*item) for item in chances.items()),
            stream("before a reset", full, reset_after=filling, hold=filling + 1, quiet=0),
            self.noisy("after a reset of a full core", 1),
        ]

    def _graded_noise(self) -> Bytes:
        """A frame for each amount of work that a search of noise finds, the hardest last."""
        count = min(_SEARCH_OPERATIONS // self._design.operations + 1, _MOST_CANDIDATES)
        limit = self._format.limit
        noise = self._random.integers(-limit, limit + 1, (count, self._code.n), np.int8)
        work = decode_plain(self._design, as_seen(self._code, self._options, noise), raw=True).fods
        return noise[np.unique(work, return_index=True)[1]]

    def _sizes(self, frames: int) -> list[FrameSize] | None:
        """For a per-frame core: any k and length, often at a limit; every third out of range."""
        if not self._options.per_frame:
            return None
        random, code, sizes = self._random, self._code, []
        faults = sizes_out_of_range(code, self._options.llrs_per_beat)
        start = int(random.integers(len(faults)))
        for index in range(frames):
            least = least_length(code, k := int(random.integers(1, code.k + 1)))
            length = random.choice([least, code.n, *random.integers(least, code.n + 1, 3)])
            wrong = faults[(start + index // 3) % len(faults)]
            sizes.append(wrong if index % 3 == 1 else FrameSize(k, int(length)))
        return sizes

    def _seed(self) -> int:
        return int(self._random.integers(1 << 31))

    def _codewords(self, frames: int, sizes: list[FrameSize] | None = None) -> Bits:
        messages = self._random.integers(2, size=(frames, self._code.k))
        for message, size in zip(messages, sizes or (), strict=False):
            message[size.k :] = 0
        return self._code.encode(messages)

    def _corners(self, frames: int) -> Bytes:
        random, limit, shape = self._random, self._format.limit, (frames, self._code.n)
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
                    random.random(shape) < self._code.distance / self._code.n / 2,
                    -signs,
                    signs,
                )
                * limit,
                # Noise of every strength, so that rival sums fall either side of each power of two.
                random.integers(-sizes, sizes + 1, shape),
            ]
        )
        llrs = kinds[np.arange(frames) % len(kinds), np.arange(frames)]
        constants = np.array([0, -128, 127]).repeat(self._code.n).reshape(3, -1)
        # These go early, so that even a short run has them.
        return np.concatenate([llrs[:2], constants, llrs[2:]])[:frames].astype(np.int8)
