"""Compares what the bench recorded with the model, and with the timing that the core promises."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from ...hdl._axi import latencies_by_work, user_layout
from ...hdl._package import FrameSize, frames_by_k, output_beats
from ...model import Design
from ...model._common import Bits, Decoded
from ...model._decoding import adapt, decode_plain
from ...model._support import Json
from ._cycles import Bounds, Cycles, promised_cycles
from ._episode import Episode
from ._stimuli import NOISY

_MOST_BATCH_FRAMES = 1024
# Gaps between outputs are timed from the output with this index. The first frame of an episode
# finds the core idle, so the gap after it says nothing about a busy core.
_STEADY_FROM = 1


@dataclass(frozen=True)
class Mismatch:
    """A frame whose result from the core differs from the model's.

    Attributes:
        frame: The frame's number, from 0, in the order in which the frames came out.
        stimulus: The name of its episode, with its size if it was sent with one.
        port: The first output port that differs.
        position: The lowest bit of that port that differs.
        expected: The model's value of the port, as a string of bits with bit 0 first.
        got: The core's value, in the same form.
        llrs: The frame as port bytes. If `k` is given, these have the length that was sent.
        k: The frame's number of message bits, if it was sent with a size that is in range.
    """

    frame: int
    stimulus: str
    port: str
    position: int
    expected: str
    got: str
    llrs: tuple[int, ...]
    k: int | None = None

    def __str__(self) -> str:
        return (
            f"frame {self.frame} ({self.stimulus}), {self.port} position {self.position}: "
            f"the Verilog gives {self.got[self.position]}, the model {self.expected[self.position]}"
        )


@dataclass
class Verdict:
    """The findings of one run of the bench.

    Attributes:
        stimuli: The number of frames that were checked, by the name of their episode.
        mismatches: The number of frames whose result differs from the model's.
        first_mismatch: The first of those frames.
        faults: A line for each broken stream rule, hang, or timing that is not as promised.
        frame_errors: The noisy frames that the model itself does not decode to the word sent.
        latency_cycles: The measured latency of the first frame that could be timed.
        cycles_per_frame: The measured mean time from one result to the next, back to back.
    """

    stimuli: dict[str, int] = field(default_factory=dict)
    mismatches: int = 0
    first_mismatch: Mismatch | None = None
    faults: list[str] = field(default_factory=list)
    frame_errors: int = 0
    latency_cycles: int | None = None
    cycles_per_frame: float | None = None

    @property
    def frames(self) -> int:
        """The number of frames that were checked."""
        return sum(self.stimuli.values())

    @property
    def failure(self) -> str | None:
        """One line that says what went wrong, or None if the core passed."""
        if self.first_mismatch:
            count = f"{self.mismatches:,} of {self.frames:,} frames mismatch"
            return "; ".join([f"{count}, first {self.first_mismatch}", *self.faults[-1:]])
        return self.faults[0] if self.faults else None


def decode_episodes(design: Design, episodes: Sequence[Episode]) -> list[Decoded]:
    """Decode the frames of each episode with the plain model.

    Returns:
        For each episode, the words of shape `(frames, n)` and the work of each frame.
    """
    llrs = np.concatenate([episode.llrs for episode in episodes])
    sizes = None
    if any(episode.sizes for episode in episodes):
        whole = FrameSize(design.k, design.n)
        sizes = [size for each in episodes for size in each.sizes or [whole] * len(each.llrs)]
    words, fods = np.empty(llrs.shape, np.uint8), np.empty(len(llrs), np.int64)
    for cut_down, rows in frames_by_k(design, sizes):
        indices = np.arange(len(llrs))[rows]
        step = min(_MOST_BATCH_FRAMES, adapt(cut_down).chunk_frames)
        for start in range(0, len(indices), step):
            batch = indices[start : start + step]
            decoded = decode_plain(cut_down, llrs[batch], raw=True)
            words[batch], fods[batch] = decoded.words, decoded.fods
    ends = np.cumsum([len(episode.llrs) for episode in episodes])[:-1]
    return list(map(Decoded, np.split(words, ends), np.split(fods, ends)))


def episode_words(design: Design, episodes: Sequence[Episode]) -> list[Bits]:
    """Return the plain model's words for each episode, each of shape `(frames, n)`."""
    return [each.words for each in decode_episodes(design, episodes)]


def judge(
    design: Design,
    cycles: Cycles,
    episodes: Sequence[Episode],
    decoded: Sequence[Decoded],
    record: Json,
) -> Verdict:
    """Compare all that the bench recorded with the model and with the promised timing.

    Args:
        design: The core's design.
        cycles: The timing that the core promises.
        episodes: The episodes that the bench was given.
        decoded: The model's words and work for each episode.
        record: The bench's record, as `_decoder_bench.py` describes it.
    """
    verdict, played = Verdict(), record["episodes"]
    # If a manifest states other bounds than this release would, the core's schedule is unknown.
    knows_schedule = cycles.bounds is not None and cycles.bounds == promised_cycles(design).bounds
    for episode, expected, seen in zip(episodes, decoded, played, strict=False):
        outputs = seen["outputs"]
        if len(outputs) > len(expected.words):
            sent = f"{len(expected.words)} frames went in and {len(outputs)} came out"
            verdict.faults.append(f"{sent} ({episode.name})")
        compare_outputs(design, episode, expected.words, outputs, verdict)
        if episode.unstalled and episode.reset_after is None:
            _check_timing(cycles, episode, seen, verdict)
        # The last two checks find each frame's start from its `tlast`, and expect no reset.
        if not cycles.bounds or episode.framing_errors.any() or episode.reset_overlap:
            continue
        fault = _broken_bound(cycles.bounds, episode, seen)
        if not fault and knows_schedule:
            fault = _off_schedule(design, episode, expected, seen)
        if fault:
            verdict.faults.append(f"{fault} ({episode.name})")
    if record["fault"]:
        during = episodes[len(played) - 1].name if played else "power-up"
        verdict.faults.append(f"{record['fault']}, during: {during}")
    elif len(played) < len(episodes):
        verdict.faults.append("the bench stopped early")
    return verdict


def compare_outputs(
    design: Design, episode: Episode, words: Bits, outputs: list[list[Any]], verdict: Verdict
) -> None:
    """Compare one episode's output beats with the model's, and add the outcome to `verdict`.

    Args:
        design: The core's design.
        episode: The episode.
        words: The model's words for its frames, shape `(frames, n)`.
        outputs: The beats that came out, each as `tdata` in hexadecimal, `tuser` and `tid`.
        verdict: The findings so far.
    """
    packed, users = output_beats(design, episode.llrs, words, episode.framing_errors, episode.sizes)
    for index, (tdata, tuser, tid) in enumerate(outputs[: len(words)]):
        got = (int(tdata, 16), tuser, tid)
        expected = (int.from_bytes(packed[index], "little"), int(users[index]), episode.ids[index])
        if got != expected:
            verdict.mismatches += 1
            if verdict.first_mismatch is None:
                frame = verdict.frames
                verdict.first_mismatch = _mismatch(design, episode, index, frame, got, expected)
        # A frame before a reset is not one of those asked for, so it counts only if it is wrong.
        if episode.reset_after is None or got != expected:
            verdict.stimuli[episode.name] = verdict.stimuli.get(episode.name, 0) + 1
            sent = None if episode.sizes else episode.sent
            if sent is not None and not np.array_equal(words[index], sent[index]):
                verdict.frame_errors += 1


def _mismatch(
    design: Design,
    episode: Episode,
    index: int,
    frame: int,
    got: Sequence[int],
    expected: Sequence[int],
) -> Mismatch:
    """Describe the first port on which an output beat differs from the model's.

    Args:
        design: The core's design.
        episode: The episode that the frame belongs to.
        index: The frame's number within the episode.
        frame: The frame's number within the whole run.
        got: The core's `tdata`, `tuser` and `tid`.
        expected: The model's.
    """
    widths = {
        "m_axis_tdata": design.k if design.output == "message" else design.n,
        "m_axis_tuser": user_layout(design).size,
        "m_axis_tid": design.id_bits,
    }
    ports = zip(widths, got, expected, strict=True)
    port, has, wanted = next((port, has, wanted) for port, has, wanted in ports if has != wanted)
    width, difference = max(widths[port], has.bit_length()), has ^ wanted
    lowest_wrong_bit = (difference & -difference).bit_length() - 1
    stimulus, llrs, k = episode.name, episode.llrs[index], None
    if episode.sizes:
        size = episode.sizes[index]
        stimulus += f", {size}"
        if size.fits(design.code):
            llrs, k = llrs[: size.length], size.k
    return Mismatch(
        frame=frame,
        stimulus=stimulus,
        port=port,
        position=lowest_wrong_bit,
        expected=f"{wanted:0{width}b}"[::-1],
        got=f"{has:0{width}b}"[::-1],
        llrs=tuple(llrs.tolist()),
        k=k,
    )


def _check_timing(cycles: Cycles, episode: Episode, seen: Json, verdict: Verdict) -> None:
    """Measure an unstalled episode's timing into `verdict`. Fixed timing must be as promised."""
    offered = seen["offered"][: len(episode.llrs)]
    if not offered or seen["accepted"] is None:
        return
    latency = offered[0] - seen["accepted"]
    gaps = [later - earlier for earlier, later in pairwise(offered[_STEADY_FROM:])]
    if verdict.latency_cycles is None:
        verdict.latency_cycles = latency
    if gaps and (verdict.cycles_per_frame is None or episode.name == NOISY):
        mean = sum(gaps) / len(gaps)
        verdict.cycles_per_frame = int(mean) if mean.is_integer() else round(mean, 3)
    if not cycles.fixed:
        return
    if latency != cycles.latency:
        verdict.faults.append(
            f"the latency is {latency} cycles, not the promised {cycles.latency} ({episode.name})"
        )
    if wrong := [gap for gap in gaps if gap != cycles.per_frame]:
        verdict.faults.append(
            f"a frame took {wrong[0]} cycles, not the promised {cycles.per_frame} ({episode.name})"
        )


def _broken_bound(bounds: Bounds, episode: Episode, seen: Json) -> str | None:
    """Return a message if an episode broke one of the `bounds`, and None otherwise."""
    # No frame can leave during the hold, so the core holds all those that entered by its end.
    held = sum(1 for edge in seen["entered"] if edge <= seen["start"] + episode.hold)
    if held > bounds.frames_held:
        return f"the core took {held} frames, and promises to hold {bounds.frames_held}"
    if not episode.unstalled:
        return None
    starts = _starts(episode, seen)
    least, greatest = bounds.least_latency_cycles, bounds.greatest_latency_cycles
    for index, (start, end) in enumerate(zip(starts, seen["offered"], strict=False)):
        if not least <= end - start <= greatest:
            return f"a latency is {end - start} cycles, not the promised {least} to {greatest}"
        if end - starts[0] > greatest + index * bounds.worst_cycles_per_frame:
            return f"frames took more than the promised {bounds.worst_cycles_per_frame} cycles each"
    return None


def _off_schedule(design: Design, episode: Episode, decoded: Decoded, seen: Json) -> str | None:
    """Return a message if a frame's latency does not fit the work that the model did on it.

    The promised bounds are wide. Within them, a core could do the wrong amount of work and still
    give the right words.
    """
    starts = _starts(episode, seen)
    if not starts or seen["accepted"] is None:
        return None
    waited = starts[0] - seen["accepted"]
    if waited and episode.stall_seed is None:
        return f"an idle core kept its first frame waiting for {waited} cycles"
    latencies, spacing = latencies_by_work(design)
    if not (latencies and episode.unstalled):
        return None
    # Results leave in order, so none can leave before this edge, however early it is ready.
    earliest_end = 0
    for start, end, fods in zip(starts, seen["offered"], decoded.fods.tolist(), strict=False):
        least, greatest = latencies[fods]
        least, greatest = max(least, earliest_end - start), max(greatest, earliest_end - start)
        if not least <= end - start <= greatest:
            wanted = f"{least} to {greatest}" if least < greatest else least
            return f"a latency is {end - start} cycles, not the {wanted} of the model's work"
        earliest_end = end + spacing
    return None


def _starts(episode: Episode, seen: Json) -> list[int]:
    """Return the edge from which each frame's latency counts.

    Latency counts from a frame's first beat, but only its last beat ever has to wait for the core.
    So this is the edge at which the first beat would have come, had the last beat not waited.
    """
    return [each - episode.tlast.shape[1] + 1 for each in seen["entered"]]
