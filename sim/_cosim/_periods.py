"""The mean cycles a frame of a core that stops early, measured on its Verilog."""

from collections.abc import Sequence
from dataclasses import replace

from ...hdl import timing
from ...hdl._synth import Progress, quiet, working_folder
from ...model import CheckError, Design
from ...model._decoding import decode_fast
from .._throughput import MeanPeriod, predict_period
from ._dut import DeviceUnderTest
from ._simulation import Simulation, choose_simulator
from ._stimuli import NOISY

# By default a mean takes as many frames as fit the usual cycles, within these limits.
_FEWEST_FRAMES, _MOST_FRAMES = 2000, 20_000
_USUAL_CYCLES = 1_000_000


def measure_periods(
    design: Design,
    ebn0s: Sequence[float],
    *,
    frames: int | None = None,
    simulator: str | None = None,
    progress: Progress = quiet,
) -> list[MeanPeriod]:
    """Measure a core's mean cycles a frame on noisy frames that are sent back to back.

    A core with fixed timing needs no simulation, so its timing is returned as it is.

    Args:
        design: The core's design.
        ebn0s: The values of Eb/N0 to measure at, in dB.
        frames: The frames at each value. By default the number suits the core's speed.
        simulator: "verilator" or "icarus". By default, Verilator if it can run.
        progress: Takes a line of text for each step.

    Returns:
        The mean at each Eb/N0.

    Raises:
        CheckError: If any frame comes out wrong, or the frames are too few for a mean.
    """
    predicted = [predict_period(design, ebn0) for ebn0 in ebn0s]
    if timing(design).fixed:
        return predicted
    simulator, core = choose_simulator(simulator), DeviceUnderTest.generate(design)
    affordable = (int(_USUAL_CYCLES / each.cycles) for each in predicted)
    counts = [frames or min(max(each, _FEWEST_FRAMES), _MOST_FRAMES) for each in affordable]
    cycles = int(sum(count * each.cycles for count, each in zip(counts, predicted, strict=True)))
    measured = []
    with working_folder(None) as folder:
        progress(f"compiling with {simulator.title()}")
        simulation = Simulation.build(
            core.verilog, core.top, simulator, folder, cycles=cycles, progress=progress
        )
        for count, mean in zip(counts, predicted, strict=True):
            progress(f"simulating {count:,} frames at {mean.ebn0:g} dB")
            episode = core.stimuli(ebn0=mean.ebn0).noisy(NOISY, count, quiet=0)
            decoded = decode_fast(design, episode.llrs, raw=True)
            verdict = core.check(simulation, [episode], decoded=[decoded], progress=progress)
            if verdict.failure or verdict.cycles_per_frame is None:
                raise CheckError(verdict.failure or f"{count} frames are too few for a mean")
            period = verdict.cycles_per_frame
            measured.append(replace(mean, cycles=period, frames=count, simulated=True))
    return measured
