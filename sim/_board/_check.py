"""Checks the core on a board against the model, with the same stimuli and verdict as `cosim`."""

import time
from collections.abc import Sequence
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass

from numpy.typing import ArrayLike

from ...hdl import timing
from ...hdl._board import DEFAULT_BAUD, BridgeLayout, checked_baud
from ...hdl._synth import Progress, quiet
from ...model import Design, InputError
from ...model._design import FrameSize
from ...model._support import Json, integer
from .._cosim import (
    DEFAULT_EBN0,
    MAX_FRAMES,
    Episode,
    Stimuli,
    Verdict,
    checked_inputs,
    compare_outputs,
    episode_words,
    frame_facts,
    planned_episodes,
    promised_cycles,
)
from ._host import Host
from ._port import Port, serial_port
from ._simulated import SIMULATED, SIMULATED_BAUD, simulated_port

FORMAT_VERSION = 1
_PROGRESS_SECONDS = 2


@dataclass(frozen=True)
class BoardCheck:
    """The result of checking a board.

    Attributes:
        design: The design that the board holds.
        port: The name of the serial port.
        baud: The port's rate.
        verdict: What was found. Its `failure` is None if the core gave the model's results.
    """

    design: Design
    port: str
    baud: int
    verdict: Verdict

    def to_json(self) -> Json:
        verdict = self.verdict
        copied = ("frames", "mismatches", "frame_errors", "stimuli", "faults", "failure")
        return {
            "version": FORMAT_VERSION,
            "design": self.design.to_options(),
            "port": self.port,
            "baud": self.baud,
            **{name: getattr(verdict, name) for name in copied},
            "first_mismatch": verdict.first_mismatch and asdict(verdict.first_mismatch),
        }

    def facts(self) -> dict[str, str]:
        """Return the result as rows of text, by label."""
        board = "simulated board" if self.port == SIMULATED else "board"
        return {
            "design": str(self.design),
            "port": f"{self.port}, at {self.baud:,} baud",
            **frame_facts(self.verdict.stimuli, self.verdict.mismatches),
            "result": "FAILED" if self.verdict.failure else f"the {board} equals the model",
        }


def check_board(
    design: Design,
    port: str,
    *,
    baud: int | None = None,
    simulator: str | None = None,
    frames: int | None = None,
    seed: int = 0,
    ebn0: float = DEFAULT_EBN0,
    inputs: ArrayLike | None = None,
    sizes: list[FrameSize] | None = None,
    progress: Progress = quiet,
) -> BoardCheck:
    """Send frames to the core on a board, and compare each result with the model's.

    Args:
        design: The design that the board's bitstream was built from.
        port: A serial device, a URL of pyserial, or "sim" for a simulated board.
        baud: The rate that the bitstream was built for. The default is `DEFAULT_BAUD`, or
            `SIMULATED_BAUD` on a simulated board.
        simulator: For a simulated board, "verilator" or "icarus".
        frames: How many frames to check, as for `cosimulate`.
        seed: The seed of the built-in stimuli.
        ebn0: The Eb/N0 of their noisy frames, in dB.
        inputs: Quantised LLRs, shape `(frames, n)`, to send in place of the built-in stimuli.
        sizes: The size of each frame of `inputs`, for a core that takes a size with each frame.
        progress: Gets a line for each step.

    Returns:
        The result. A core that differs from the model is reported in its `verdict.failure`.

    Raises:
        InputError: If the port cannot be opened, or the board holds another design.
        LinkError: If the serial link fails, so that nothing is known about the core.
    """
    # This refuses a design that has no core.
    timing(design)
    frames = None if frames is None else integer("frames", frames, 1, MAX_FRAMES)
    given = None
    if inputs is not None:
        given, sizes = checked_inputs(design, inputs, frames, sizes=sizes)
    stimuli = Stimuli(
        design, promised_cycles(design), seed=integer("seed", seed, 0, 2**63 - 1), ebn0=ebn0
    )
    episodes = planned_episodes(stimuli, frames, given, sizes)
    with _opened(design, port, baud, simulator, progress) as line:
        return BoardCheck(design, port, line.baud, play_episodes(line, design, episodes, progress))


def _opened(
    design: Design, port: str, baud: int | None, simulator: str | None, progress: Progress
) -> AbstractContextManager[Port]:
    """Return the real or simulated port called `port`, for a `with` statement."""
    baud = None if baud is None else checked_baud(baud)
    if port == SIMULATED:
        return simulated_port(design, baud or SIMULATED_BAUD, simulator, progress)
    if simulator is not None:
        raise InputError(f"--simulator is for --port {SIMULATED}; drop it")
    longest = BridgeLayout(design).buffer_bytes
    return serial_port(port, baud or DEFAULT_BAUD, longest_write=longest)


def play_episodes(
    port: Port, design: Design, episodes: Sequence[Episode], progress: Progress = quiet
) -> Verdict:
    """Send the episodes to the board on `port`, and judge its results.

    An episode is a run of frames from one stimulus. The serial line sets the core's pace, so the
    stalls that an episode asks for are left out, and no timing is measured.
    """
    host, verdict = Host(port, design), Verdict()
    total = sum(len(each.llrs) for each in episodes if each.reset_after is None)
    progress(f"the board holds {design}; sending {total:,} frames")
    last_progress = time.monotonic()
    for episode, words in zip(episodes, episode_words(design, episodes), strict=True):
        beats = episode.beats(design.code, design.core)
        results, stuck = [], False
        ends_in_reset = episode.reset_after is not None
        if episode.reset_after is not None:
            # These are the beats that the bench of `cosim` could offer before its reset.
            beats = beats[: episode.reset_after - 1]
        for reply in host.play(beats, reset=ends_in_reset):
            results += reply.results
            stuck = reply.stuck
            if stuck:
                break
            if not ends_in_reset and time.monotonic() - last_progress > _PROGRESS_SECONDS:
                last_progress = time.monotonic()
                progress(f"  {verdict.frames + len(results):,} of {total:,} frames")
        # This is the form in which the bench of `cosim` records an output beat.
        outputs = [[f"{each['tdata']:x}", each["tuser"], each.get("tid", 0)] for each in results]
        compare_outputs(design, episode, words, outputs, verdict)
        if fault := _fault(episode, results, stuck=stuck):
            verdict.faults.append(f"{fault} ({episode.name})")
            break
    return verdict


def _fault(episode: Episode, results: list[dict[str, int]], *, stuck: bool) -> str | None:
    """Return how the core broke the stream's rules in this episode, or None if it kept them."""
    sent, came = len(episode.llrs), len(results)
    if stuck or (came < sent and episode.reset_after is None):
        return f"the core hung after {came} of {sent} frames"
    if came > sent:
        return f"{sent} frames went in and {came} came out"
    if not all(each["tlast"] for each in results):
        return "m_axis_tlast is low on an output beat"
    return None
