"""The emitted Verilog against the model."""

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
# Low enough that frames of every code fail.
DEFAULT_EBN0 = 0.0

DEFAULT_FRAMES = 200
_DEFAULT_CYCLES = 200_000


@dataclass(frozen=True, kw_only=True)
class CosimResult(JsonTable):
    """`failure` says in one line what went wrong, and is None when the core passed.

    `latency_cycles` and `cycles_per_frame` are measured: the latter needs three frames. If the
    time varies, they are those of the first noisy frame, and the mean over the noisy frames.
    `frame_errors` counts noisy frames that the model, too, does not decode to the sent word.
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
        """Plain values, as `cosim --json` prints them."""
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
    """Run the design's Verilog, or the file `verilog`, under cocotb. Look at `failure`.

    The frames are shared among the stimuli that `docs/reference/cosim.md` lists.
    `inputs` replaces
    those with frames of quantised LLRs, sent back to back. As in `decode`, a `per_frame` design
    takes them at any length up to its own, with `k` message bits. `waves` names a VCD file to
    write, with a GTKWave save file beside it. The build and logs stay in the folder `out`.

    `simulator` is verilator or icarus, and `top` the module to check. `seed` and `ebn0` set the
    noisy frames, and `progress` gets a line for each step. Only `force` replaces files that
    mfprpa did not write.

    >>> result = cosimulate(Design(m=2, r=1), frames=10, simulator="icarus")
    >>> result.frames, result.failure
    (10, None)
    """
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
    """The first `frames` of a user's frames as bytes `[frames, n]`, and their sizes unless full.

    With `warn`, values that look unintended get a warning.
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
    """The `given` frames if there are any, or else the suite of stimuli."""
    if given is not None:
        return [stimuli.given("input frames", given, sizes=sizes)]
    return stimuli.suite(frames or default_frames(stimuli))


def default_frames(stimuli: Stimuli) -> int:
    cycles, wanted = stimuli.cycles, DEFAULT_FRAMES
    if not cycles.fixed and 2 * cycles.overfilling > DEFAULT_FRAMES:
        # Enough to overfill a deep queue, and for a mean over more than one burst of words.
        wanted = stimuli.full_set + 4 * cycles.overfilling
    return max(min(wanted, _DEFAULT_CYCLES // cycles.per_frame), stimuli.full_set)


def _is_our_waveform(data: bytes) -> bool:
    """A user's own dump has a testbench around the core, and so more at its top level."""
    scopes = data.partition(b"$enddefinitions")[0].split(b"$scope")
    names = set(re.findall(rb"\$var \S+ +\d+ \S+ (\w+)", scopes[1] if scopes[1:] else b""))
    only_ports = all(re.fullmatch(rb"clk|rst|[sm]_axis_t\w+", name) for name in names)
    inside_core = b"finished_d1" in names and b"$scope module core " in data
    return b"m_axis_tuser" in names and (only_ports or inside_core)


def _port_bytes(design: Design, inputs: ArrayLike, frames: int | None) -> Bytes:
    """The frames as the port's bytes. What fits a byte is left for the core to saturate."""
    prepare(design.code, design.format, inputs, raw=True)
    llrs = np.clip(np.asarray(inputs, float), -128, 127).reshape(-1, design.n)[:frames]
    if not 1 <= len(llrs) <= MAX_FRAMES:
        problem = f"more than {MAX_FRAMES:,} frames; give --frames" if len(llrs) else "no frames"
        raise InputError(f"the input has {problem}")
    return llrs.astype(np.int8)
