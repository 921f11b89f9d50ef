"""The episodes to play: noisy frames, corner values, stalls, resets and faulty frames."""

from typing import Any

import numpy as np

from ...hdl._package import Bytes, FrameSize, as_seen
from ...model import Design
from ...model._common import Bits, to_format
from ...model._decoding import decode_plain
from .._link import Channel
from ._cycles import Cycles
from ._episode import Episode
from ._framing import TlastStimuli, framing_stimuli

# The frames that it takes to send each sort of corner value once.
CORNERS = 10
NOISY = "noisy codewords"
# The search for hard frames decodes at most this many frames, in about this many operations.
_MOST_CANDIDATES, _SEARCH_OPERATIONS = 4096, 2**25


class Stimuli:
    """A seeded source of episodes for one core.

    Args:
        design: The core's design.
        cycles: The timing that the core promises, which sets the lengths of stalls and waits.
        seed: The seed of all random choices.
        ebn0: The Eb/N0 of the noisy frames, in dB.
    """

    def __init__(self, design: Design, cycles: Cycles, *, seed: int = 0, ebn0: float = 0) -> None:
        self._design, self.cycles = design, cycles
        self._code, self._format, self._options = design.code, design.format, design.core
        self._variance = Channel(snr_db=ebn0).variance(design.code.rate)
        self._random = np.random.default_rng(seed)
        self._framing = framing_stimuli(design, self._random)

    @property
    def _wanted(self) -> dict[str, int]:
        """The frames that each stimulus needs. Those most likely to find a fault come first."""
        return {
            "noisy": 4,
            "corners": CORNERS,
            "stalls": 4,
            "reset": 2,
            "framing": self._framing.least_frames,
            "hold": min(self.cycles.in_flight + 3, 64),
            "varied": 0 if self.cycles.fixed else 4 * min(self.cycles.in_flight + 2, 64),
        }

    @property
    def full_set(self) -> int:
        """The fewest frames with which `suite` gives every stimulus all that it needs."""
        return sum(self._wanted.values())

    def suite(self, frames: int) -> list[Episode]:
        """Return episodes of every stimulus, which together deliver exactly `frames` frames.

        Frames that are sent before a reset do not count.
        """
        # Each stimulus first gets the frames that it needs, as far as they go round.
        counts, left = {}, frames
        for name, wanted in self._wanted.items():
            counts[name] = min(wanted, left)
            left -= counts[name]
        # A core that wrongly takes frames when it is full loses one only once its queue overflows.
        # So the long stall gets enough frames for that, out of at most half of those left.
        more = min(max(0, self.cycles.overfilling - counts["hold"]), left // 2)
        counts["hold"], left = counts["hold"] + more, left - more
        # The rest are shared out, and what remains after that goes to the noisy frames.
        extra = {
            "corners": left // 5,
            "stalls": left // 5,
            "reset": left // 20,
            "framing": left // self._framing.one_frame_in,
            "varied": 0 if self.cycles.fixed else left // 4,
        }
        for name, count in (extra | {"noisy": left - sum(extra.values())}).items():
            counts[name] += count

        # Noisy frames come first. Frames of zeros after power-up could hide a wrong initial value.
        episodes = [self.noisy(NOISY, counts["noisy"])]
        episodes.append(self.given("corner values", self._corners(counts["corners"])))
        episodes.append(
            self.noisy(
                "random stalls",
                counts["stalls"],
                stall_seed=self._seed(),
                sizes=self._framing.sizes(counts["stalls"]),
            )
        )
        for index in range(counts["reset"]):
            beats = self._options.beats
            # The first reset falls inside a frame's beats, the others anywhere in a busy core.
            span = self.cycles.latency + 2 * self.cycles.per_frame if index else beats // 2 + 1
            cycle = int(self._random.integers(1, span + 1)) + 1
            episodes += self.reset_at(cycle, stalled=index % 3 == 2, overlap=index % 4)
        episodes.append(self.wrong_framing(counts["framing"]))
        episodes.append(self.long_stall(counts["hold"]))
        if counts["varied"]:
            episodes += self.varied(counts["varied"])
        return [episode for episode in episodes if len(episode.llrs)]

    def given(self, name: str, llrs: Bytes, **manner: Any) -> Episode:
        """Return an episode of the given frames, with random IDs.

        Args:
            name: The episode's name in reports.
            llrs: The frames as port bytes, shape `(frames, n)`.
            **manner: Any further fields of `Episode`. With none, the frames go back to back.
        """
        tlast = np.zeros((len(llrs), self._options.beats), bool)
        tlast[:, -1] = True
        ids = self._random.integers(1 << self._options.id_bits, size=len(llrs), dtype=np.uint64)
        # A random few cycles more make episodes start at different phases of the core's schedule.
        quiet = self.cycles.slowest + int(self._random.integers(8))
        manner = {"tlast": tlast, "quiet": quiet} | manner
        if lengths := manner.get("lengths"):
            # A core that realigns fills a short frame up with zeros.
            ends = np.array(lengths)[:, None] * self._options.llrs_per_beat
            llrs = np.where(np.arange(self._code.n) < ends, llrs, 0).astype(np.int8)
        llrs = as_seen(self._code, self._options, llrs, manner.get("sizes"))
        states_sizes = self._framing.accepted.vary
        return Episode(name=name, llrs=llrs, ids=ids.tolist(), states_sizes=states_sizes, **manner)

    def noisy(self, name: str, frames: int, **manner: Any) -> Episode:
        """Return an episode of random codewords in Gaussian noise. `manner` is as for `given`."""
        sent = self._codewords(frames, manner.get("sizes"))
        received = self._random.normal(1 - 2.0 * sent, self._variance**0.5)
        llrs = to_format(self._format, 2 * received / self._variance)
        llrs = np.sign(received).astype(np.int8) if self._options.hard_input else llrs
        return self.given(name, llrs, sent=sent, **manner)

    def reset_at(self, cycle: int, *, stalled: bool = False, overlap: int = 0) -> list[Episode]:
        """Return two episodes: a stream that a reset cuts short, and one frame straight after it.

        Args:
            cycle: The cycle of the stream at which the reset comes.
            stalled: Whether the output is stalled until the reset.
            overlap: The cycles for which the last frame is offered while the core is still in
                reset.
        """
        if not self.cycles.ready_low_in_reset:
            overlap = 0
        enough = cycle // self.cycles.per_frame + 3
        hold = cycle + 1 if stalled else 0
        before = self.noisy("before a reset", enough, reset_after=cycle, hold=hold, quiet=0)
        sizes = self._framing.sizes(1) if cycle % 2 else None
        return [before, self.noisy("after a reset", 1, reset_overlap=overlap, sizes=sizes)]

    def wrong_framing(self, frames: int) -> Episode:
        """Return noisy frames that test the core's way of framing, with faulty and good mixed."""
        return self.noisy(self._framing.episode_name, frames, **self._framing.manner(frames))

    def packets(self, lengths: list[int], **manner: int) -> Episode:
        """Return noisy frames with these numbers of beats, for a core that realigns on `tlast`."""
        return self.noisy(TlastStimuli.episode_name, len(lengths), lengths=lengths, **manner)

    def long_stall(self, frames: int, *, times: int = 1) -> Episode:
        """Return frames whose output stalls until the core is full and idle, and then drains.

        The stall lasts `times` as long as that needs.
        """
        waiting = max(frames, self.cycles.in_flight + 2)
        hold = self.cycles.slowest + waiting * self.cycles.per_frame + 8
        return self.noisy("long output stall", frames, hold=times * hold)

    def varied(self, frames: int) -> list[Episode]:
        """Return streams of easy frames, of noise and of both, for a core that can stop early."""
        random, limit = self._random, self._format.limit
        # Four streams share the frames, but for one frame that follows the reset at the end.
        each = (frames - 1) // 4
        rest = frames - 1 - 3 * each
        # For each frame of each stream: the chance that it is noise and not a clean codeword.
        chances = {
            "easy frames": [0] * each,
            "noise alone": [1] * each,
            "easy and hard frames": [0.5] * each,
            "one hard frame first": [1, *[0] * rest][:rest],
        }
        graded = self._graded_noise()

        def stream(name: str, hard: list[float], **manner: int) -> Episode:
            easy = (1 - 2 * self._codewords(len(hard)).astype(np.int8)) * limit
            noise = random.integers(-limit, limit + 1, easy.shape, np.int8)
            # Most noise is easy for a short code, so every other frame is of a chosen hardness.
            noise[::2] = graded[random.integers(len(graded), size=len(noise[::2]))]
            noise[:1] = graded[-1]
            is_noise = random.random((len(hard), 1)) < np.c_[hard]
            return self.given(name, np.where(is_noise, noise, easy), **manner)

        # Last, a reset hits a core that a stalled output has filled to the brim.
        filling = self.cycles.slowest + self.cycles.in_flight * self._options.beats
        full = [0.5] * (self.cycles.in_flight + 2)
        return [
            *(stream(*item) for item in chances.items()),
            stream("before a reset", full, reset_after=filling, hold=filling + 1, quiet=0),
            self.noisy("after a reset of a full core", 1),
        ]

    def _graded_noise(self) -> Bytes:
        """Return one frame of noise for each amount of work that a search finds, hardest last."""
        count = min(_SEARCH_OPERATIONS // self._design.operations + 1, _MOST_CANDIDATES)
        limit = self._format.limit
        noise = self._random.integers(-limit, limit + 1, (count, self._code.n), np.int8)
        work = decode_plain(self._design, as_seen(self._code, self._options, noise), raw=True).fods
        return noise[np.unique(work, return_index=True)[1]]

    def _seed(self) -> int:
        return int(self._random.integers(1 << 31))

    def _codewords(self, frames: int, sizes: list[FrameSize] | None = None) -> Bits:
        """Return random codewords, shape `(frames, n)`. With `sizes`, each has its own k bits."""
        messages = self._random.integers(2, size=(frames, self._code.k))
        for message, size in zip(messages, sizes or (), strict=False):
            message[size.k :] = 0
        return self._code.encode(messages)

    def _corners(self, frames: int) -> Bytes:
        """Return frames of extreme values and of ties, as port bytes of shape `(frames, n)`."""
        random, limit, shape = self._random, self._format.limit, (frames, self._code.n)
        signs, others = 1 - 2 * self._codewords(2 * frames).astype(int).reshape(2, *shape)
        edges = np.clip([limit - 1, limit, limit + 1, 127], 0, 127)
        strengths = random.integers(1, limit + 1, (frames, 1))
        # Flipping this share of the bits gives about half the code's distance in errors.
        error_rate = self._code.distance / self._code.n / 2
        sorts = np.array(
            [
                # Full scale, which takes every sum to its largest value.
                np.where(signs > 0, 127, -128),
                # Ties: between many coefficients, and between two codewords.
                random.integers(-1, 2, shape),
                (signs + others) // 2 * limit,
                # Any bytes at all.
                random.integers(-128, 128, shape),
                # Either side of saturation.
                random.choice([*edges, *-edges, -128], shape),
                # Strong but wrong in places, so that large sums still decide bits.
                np.where(random.random(shape) < error_rate, -signs, signs) * limit,
                # Noise of every strength, so that rival sums fall either side of each power of two.
                random.integers(-strengths, strengths + 1, shape),
            ]
        )
        llrs = sorts[np.arange(frames) % len(sorts), np.arange(frames)]
        constants = np.array([0, -128, 127]).repeat(self._code.n).reshape(3, -1)
        # The constant frames go early, so that even a short run has them.
        return np.concatenate([llrs[:2], constants, llrs[2:]])[:frames].astype(np.int8)
