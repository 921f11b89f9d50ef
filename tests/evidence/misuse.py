"""Wrong tlast, reset at any cycle and an endless stall: none hangs the core or spoils a frame."""

from itertools import product

import numpy as np

from mfprpa.hdl._package import FrameSize, sizes_out_of_range
from mfprpa.hdl._synth import Progress, quiet, working_folder
from mfprpa.sim._cosim import DeviceUnderTest, Episode, Simulation, Verdict, choose_simulator

# Up to this many beats a frame, every pattern of tlast is sent.
_MOST_EXHAUSTIVE_BEATS = 8


def misuse_episodes(core: DeviceUnderTest, *, seed: int = 0) -> list[Episode]:
    design, cycles = core.design, core.cycles
    stimuli, episodes = core.stimuli(seed=seed), []
    beats = design.core.beats
    if design.per_frame:
        # Every size after every other, to beyond the limits.
        sizes = [
            FrameSize(k, length) for k in range(design.k + 2) for length in range(1, design.n + 3)
        ]
        sizes = sizes[:: len(sizes) // 24 + 1] + sizes_out_of_range(
            design.code, design.llrs_per_beat
        )
        pairs = [each for pair in product(sizes, repeat=2) for each in pair]
        for manner in ({}, {"stall_seed": seed}):
            episodes.append(
                stimuli.noisy("frames of every size", len(pairs), sizes=pairs, **manner)
            )
    elif design.framing == "tlast":
        # Every length after every other, up to that of two frames and a beat.
        lengths = sorted({*range(1, min(2 * beats + 2, 10)), *range(max(1, beats - 1), beats + 2)})
        pairs = [each for pair in product(lengths, repeat=2) for each in pair]
        episodes += [stimuli.packets(pairs), stimuli.packets(pairs, stall_seed=seed)]
    elif beats <= _MOST_EXHAUSTIVE_BEATS:
        # The last pattern is all ones, so the stream ends on a tlast as the driver needs.
        patterns = (np.arange(1 << beats)[:, None] >> np.arange(beats) & 1).astype(bool)
        episodes.append(stimuli.noisy("wrong tlast", len(patterns), tlast=patterns))
    episodes.append(stimuli.wrong_framing(60))
    # By then the core is in its steady state, or full, and further cycles only repeat.
    for cycle in range(1, cycles.slowest + 2 * cycles.per_frame + 4):
        episodes += stimuli.reset_at(cycle, overlap=cycle % 3)
        episodes += stimuli.reset_at(cycle, stalled=True)
    stall = stimuli.long_stall(cycles.overfilling + 5, times=100)
    return [*episodes, stall, *stimuli.reset_at(stall.hold // 10, stalled=True)]


def misuse(
    core: DeviceUnderTest,
    *,
    simulator: str | None = None,
    seed: int = 0,
    progress: Progress = quiet,
) -> Verdict:
    episodes, simulator = misuse_episodes(core, seed=seed), choose_simulator(simulator)
    with working_folder(None) as folder:
        simulation = Simulation.build(
            core.verilog, core.top, simulator, folder, cycles=core.duration(episodes)
        )
        return core.check(simulation, episodes, progress=progress)
