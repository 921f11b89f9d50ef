"""Co-simulation: `cosimulate` checks a core's Verilog against the model.

A *stimulus* is one way to exercise the core, such as noisy frames or random stalls. An *episode* is
a run of frames that the testbench sends under one stimulus.
"""

import os
import re
import shlex
import shutil
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...hdl import timing
from ...hdl._package import Bytes
from ...hdl._synth import Progress, quiet, working_folder
from ...model import Design, InputError
from ...model._common import prepare
from ...model._decoding import InputCheck, for_frames
from ...model._design import FrameSize
from ...model._support import Json, JsonTable, check_replaceable, integer, remember
from ._cycles import promised_cycles
from ._dut import DeviceUnderTest
from ._episode import Episode
from ._judge import Mismatch
from ._save_file import write_save_file
from ._simulation import WAVE_FILE, Simulation, check_bench_folder, choose_simulator
from ._stimuli import Stimuli

FORMAT_VERSION = 1
MAX_FRAMES = 100_000
# This is low enough that some noisy frames of every code are decoded wrongly.
DEFAULT_EBN0 = 0.0

DEFAULT_FRAMES = 200
# A slow core gets fewer frames by default, so that its run takes about this many cycles.
_DEFAULT_CYCLES = 200_000


@dataclass(frozen=True, kw_only=True)
class CosimResult(JsonTable):
    """The outcome of `cosimulate`. The core passed if `failure` is None.

    Attributes:
        design: The design that was checked.
        simulator: The simulator that ran: "verilator" or "icarus".
        frames: The number of frames that were checked.
        mismatches: The number of those whose result differs from the model's.
        frame_errors: The number of noisy frames that the model itself does not decode to the word
            sent. These are no fault of the core.
        latency_cycles: The measured latency, or None if no frame could be timed. If the core can
            stop early, this is the latency of the first noisy frame.
        cycles_per_frame: The measured cycles from one frame to the next, or None with fewer than
            three frames back to back. If the core can stop early, this is the mean over the noisy
            frames.
        stimuli: The number of frames of each stimulus, by its name.
        first_mismatch: The first frame that differs, with its `llrs`, its `port`, and the bits
            `expected` and `got`. None if all agree.
        faults: A line for each broken stream rule, hang, or timing that is not as promised.
        failure: One line that says what went wrong, or None.
    """

    design: Design
    simulator: str
    frames: int
    mismatches: int
    frame_errors: int
    latency_cycles: int | None
    cycles_per_frame: float | None
    stimuli: dict[str, int]
    first_mismatch: Mismatch | None
    faults: tuple[str, ...]
    failure: str | None

    def to_json(self) -> Json:
        """Return the result as plain JSON values, as `cosim --json` prints it."""
        return {
            "version": FORMAT_VERSION,
            **vars(self),
            "design": self.design.to_options(),
            "first_mismatch": self.first_mismatch and asdict(self.first_mismatch),
        }


def cosimulate(
    design: Design,
    *,
    frames: int | None = None,
    simulator: str | None = None,
    verilog: str | os.PathLike[str] | None = None,
    top: str | None = None,
    seed: int = 0,
    ebn0: float = DEFAULT_EBN0,
    inputs: ArrayLike | None = None,
    k: int | None = None,
    waves: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    force: bool = False,
    _check_inputs: bool = True,
    _sizes: list[FrameSize] | None = None,
) -> CosimResult:
    """Simulate a design's Verilog under cocotb, and compare each output bit with the model.

    The frames are divided among several stimuli: noisy codewords, corner values, stalls, resets and
    framing faults, as `docs/reference/cosim.md` lists. The stream rules and the promised timing are
    checked too.

    Args:
        design: The code, the decoder, the number format and the core's options.
        frames: The number of frames to check. The default is 200, or a number that suits a slow or
            deeply buffered core. With `inputs`, this is the most of those frames to send, and the
            default is all of them.
        simulator: "verilator" or "icarus". By default, Verilator if it can run.
        verilog: A Verilog file to check, in place of a freshly generated core.
        top: The name of the module to check.
        seed: The seed of the random frames and stalls.
        ebn0: The Eb/N0 of the noisy frames, in dB.
        inputs: Frames of quantised LLRs, shape `(frames, n)` or `(n,)`, to send back to back in
            place of all the stimuli. A `per_frame` design takes any length up to n, as in `decode`.
        k: For a `per_frame` design, the number of message bits in each frame of `inputs`.
        waves: A VCD file to write the waveform to. A GTKWave save file is written beside it.
        out: A folder in which to keep the build and the logs. By default they are thrown away.
        progress: A function that takes a line of text for each step.
        force: Whether to replace files that mfprpa did not write.

    Returns:
        The outcome. A core that differs from the model raises no error, so look at `failure`.

    Raises:
        InputError: If an argument is wrong, the design has no core, the simulator is not installed,
            or the Verilog does not compile.
        CheckError: If the testbench does not finish.

    Example:
        >>> result = cosimulate(Design(m=2, r=1), frames=10, simulator="icarus")
        >>> result.frames, result.failure
        (10, None)
    """
    # This refuses a design that has no core.
    timing(design)
    progress, simulator = progress or quiet, choose_simulator(simulator)
    frames = None if frames is None else integer("frames", frames, 1, MAX_FRAMES)
    seed = integer("seed", seed, 0, 2**63 - 1)
    given = sizes = None
    if inputs is not None:
        given, sizes = checked_inputs(design, inputs, frames, k=k, sizes=_sizes, warn=_check_inputs)
    elif k is not None:
        raise InputError("k is the number of message bits in the frames of inputs; give those too")
    if waves is not None and (Path(waves).is_dir() or not Path(waves).parent.is_dir()):
        raise InputError(f"cannot write {waves}: name a file in a folder that exists")
    if waves is not None:
        check_replaceable(waves, _is_our_waveform, force=force)
    check_bench_folder(out, force=force)
    core = None if verilog is None else DeviceUnderTest.load(design, verilog, top)
    cycles = core.cycles if core else promised_cycles(design)
    episodes = planned_episodes(Stimuli(design, cycles, seed=seed, ebn0=ebn0), frames, given, sizes)

    with working_folder(out) as folder:
        if core is None:
            progress(f"generating {design}")
            core = DeviceUnderTest.generate(design, top)
        progress(f"compiling with {simulator.title()}")
        simulation = Simulation.build(
            core.verilog,
            core.top,
            simulator,
            folder,
            cycles=core.duration(episodes),
            waves=waves is not None,
            progress=progress,
        )
        count = sum(len(each.llrs) for each in episodes if each.reset_after is None)
        progress(f"simulating {count:,} frames")
        try:
            verdict = core.check(simulation, episodes, progress=progress)
        finally:
            if waves is not None and (folder / WAVE_FILE).exists():
                with suppress(shutil.SameFileError):
                    shutil.copyfile(folder / WAVE_FILE, waves)
                remember(waves)
                if save_file := write_save_file(design, core.top, waves, force=force):
                    progress(f"to see the waveform: {shlex.join(['gtkwave', str(save_file)])}")
    found: Json = vars(verdict) | {"frames": verdict.frames, "faults": tuple(verdict.faults)}
    return CosimResult(design=design, simulator=simulator, failure=verdict.failure, **found)


def checked_inputs(
    design: Design,
    inputs: ArrayLike,
    frames: int | None,
    *,
    k: int | None = None,
    sizes: list[FrameSize] | None = None,
    warn: bool = False,
) -> tuple[Bytes, list[FrameSize] | None]:
    """Check a user's frames, and return them as the port's bytes.

    Args:
        design: The core's design.
        inputs: Quantised LLRs, shape `(..., length)`.
        frames: The most frames to take, or None for all.
        k: The number of message bits in each frame, for a design that takes that with each frame.
        sizes: The size of each frame, if the frames differ. They are then given at full length.
        warn: Whether to warn of values that look unintended.

    Returns:
        The bytes, padded with zeros to shape `(frames, n)`, and the size of each frame. The sizes
        are None if all frames have the code's own.
    """
    sent = for_frames(design, inputs, k)
    given = _port_bytes(sent, inputs, frames)
    if warn:
        InputCheck(design, raw=True).look(given)
    sizes = sizes or [FrameSize(sent.k, sent.n)] * len(given)
    # The promised timing is that of frames at full size, so only those are timed.
    all_full = set(sizes) == {FrameSize(design.k, design.n)}
    return np.pad(given, ((0, 0), (0, design.n - sent.n))), None if all_full else sizes


def planned_episodes(
    stimuli: Stimuli, frames: int | None, given: Bytes | None, sizes: list[FrameSize] | None
) -> list[Episode]:
    """Return the episodes of a run: the user's frames if there are any, or else all stimuli.

    Args:
        stimuli: The source of episodes.
        frames: The number of frames to divide among the stimuli, or None for the default.
        given: The user's frames from `checked_inputs`, shape `(frames, n)`, or None.
        sizes: Their sizes, from the same function.
    """
    if given is not None:
        return [stimuli.given("input frames", given, sizes=sizes)]
    return stimuli.suite(frames or default_frames(stimuli))


def default_frames(stimuli: Stimuli) -> int:
    """Return the number of frames to check if the user does not give one."""
    cycles, wanted = stimuli.cycles, DEFAULT_FRAMES
    if not cycles.fixed and 2 * cycles.overfilling > DEFAULT_FRAMES:
        # A core with room for many frames needs more of them to fill it up. Its words also leave in
        # long runs, and the mean cycles per frame must be measured over more than one such run.
        wanted = stimuli.full_set + 4 * cycles.overfilling
    return max(min(wanted, _DEFAULT_CYCLES // cycles.per_frame), stimuli.full_set)


def _is_our_waveform(data: bytes) -> bool:
    """Return whether `data` is the start of a VCD file that `cosimulate` wrote.

    A user's own dump has a testbench around the core, and so has other signals at its top level.
    """
    scopes = data.partition(b"$enddefinitions")[0].split(b"$scope")
    names = set(re.findall(rb"\$var \S+ +\d+ \S+ (\w+)", scopes[1] if scopes[1:] else b""))
    only_ports = all(re.fullmatch(rb"clk|rst|[sm]_axis_t\w+", name) for name in names)
    inside_core = b"finished_d1" in names and b"$scope module core " in data
    return b"m_axis_tuser" in names and (only_ports or inside_core)


def _port_bytes(design: Design, inputs: ArrayLike, frames: int | None) -> Bytes:
    """Return the frames as the port's bytes. Any further saturation is left to the core."""
    # This call only checks that the frames have n whole numbers each.
    prepare(design.code, design.format, inputs, raw=True)
    llrs = np.clip(np.asarray(inputs, float), -128, 127).reshape(-1, design.n)[:frames]
    if not 1 <= len(llrs) <= MAX_FRAMES:
        problem = f"more than {MAX_FRAMES:,} frames; give --frames" if len(llrs) else "no frames"
        raise InputError(f"the input has {problem}")
    return llrs.astype(np.int8)
