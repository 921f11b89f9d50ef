"""Faults injected into a gate-level netlist, to measure how much the bench can see."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from mfprpa.hdl._synth import Progress, quiet, run_yosys, working_folder
from mfprpa.model import CheckError
from mfprpa.sim._cosim import (
    DEFAULT_EBN0,
    DEFAULT_FRAMES,
    DeviceUnderTest,
    Simulation,
    choose_simulator,
    decode_episodes,
)

from .checker import Outcome
from .survivors import SELECT, SELECT_BITS, examine

Fate = Literal["caught", "equivalent", "missed", "undecided"]

_SURVIVOR_FATES: dict[Outcome, Fate] = {
    "proved": "equivalent",
    "fails": "missed",
    "undecided": "undecided",
}


@dataclass(frozen=True)
class Mutant:
    """A survivor is `equivalent` if no input can expose it, and `missed` if some input can."""

    number: int
    fault: str
    fate: Fate
    # The length of the run that caught it.
    frames: int | None


def mutate(
    core: DeviceUnderTest,
    count: int,
    *,
    seed: int = 1,
    frames: Sequence[int] = (DEFAULT_FRAMES, 2000),
    only: Collection[int] = (),
    simulator: str | None = None,
    seconds: int = 10,
    out: str | Path | None = None,
    progress: Progress = quiet,
) -> list[Mutant]:
    """Run `cosim` on each mutant, with each number of `frames` until it is caught.

    Each survivor is then model-checked against the core. `only` picks mutants by number.
    """
    suites = [core.stimuli(ebn0=DEFAULT_EBN0).suite(n) for n in frames]
    runs = [
        (size, suite, decode_episodes(core.design, suite))
        for size, suite in zip(frames, suites, strict=True)
    ]
    # Most faults show in the first episode, and the rest need not be simulated then.
    runs.insert(0, (frames[0], suites[0][:1], runs[0][2]))
    with working_folder(out) as folder:
        progress(f"injecting {count} faults")
        faults = inject(core, count, seed, folder)
        simulation = Simulation.build(
            (folder / "mutants.v").read_text(),
            core.top,
            choose_simulator(simulator),
            folder,
            cycles=count * core.duration(suites[-1]),
        )

        def caught_by(number: int) -> int | None:
            for size, episodes, decoded in runs:
                if core.check(
                    simulation, episodes, decoded=decoded, constants={SELECT: number}
                ).failure:
                    return size
            return None

        if caught_by(0):
            raise CheckError("the netlist fails before any fault is injected")
        mutants = []
        for number, fault in enumerate(faults, start=1):
            if only and number not in only:
                continue
            size = caught_by(number)
            fate = "caught" if size else _SURVIVOR_FATES[examine(core, number, folder, seconds)]
            progress(f"{number}: {fate}{f' by {size:,} frames' if size else ''}: {fault}")
            mutants.append(Mutant(number, fault, fate, size))
    return mutants


def caught_share(mutants: list[Mutant]) -> float:
    """Of the mutants not proved equivalent, the share that the bench caught."""
    fates = [each.fate for each in mutants if each.fate != "equivalent"]
    return fates.count("caught") / len(fates) if fates else 0.0


def inject(core: DeviceUnderTest, count: int, seed: int, folder: Path) -> list[str]:
    """Write `mutants.v`, and describe its faults."""
    (folder / "core.v").write_text(core.verilog)
    (folder / "logic.v").unlink(missing_ok=True)
    synthesis = [
        "read_verilog core.v",
        f"synth -flatten -top {core.top} -run :check",
        "setundef -zero -init",
        "rename -enumerate",
        "write_rtlil gates.il",
        f"mutate -list {2 * count + 10} -seed {seed} -cfg weight_cover 0 -o candidates.txt",
    ]
    run_yosys(synthesis, folder, name="gates")
    # A fault on a clock pin is one of timing, which a cycle-based simulation does not model.
    candidates = (folder / "candidates.txt").read_text().splitlines()
    chosen = [line for line in candidates if " -port C " not in line][:count]
    commands = [
        f"{re.sub(r' -(src|wire|wirebit) [^ ]+', '', line)} -ctrl {SELECT} {SELECT_BITS} {number}"
        for number, line in enumerate(chosen, start=1)
    ]
    script = ["read_rtlil gates.il", *commands, "write_rtlil mutants.il"]
    script += ["splitnets", "opt_clean -purge", "write_verilog -noattr mutants.v"]
    run_yosys(script, folder, name="mutants")
    return [_described(line) for line in chosen]


def _described(command: str) -> str:
    options = dict(re.findall(r"-(\w+) (\S+)", command))
    effect = {"const0": "stuck at 0", "const1": "stuck at 1"}.get(options["mode"], "inverted")
    net = f" (net {options['wire']}[{options['wirebit']}])" if "wire" in options else ""
    return f"pin {options['port']} of cell {options['cell']} {effect}{net}"
