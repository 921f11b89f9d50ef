"""Model checking with the engines of ABC, which is part of Yosys, or with `data/states.cpp`."""

import os
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, cast

from mfprpa.hdl._synth import run_program, run_yosys

Outcome = Literal["proved", "fails", "undecided"]
Engine = Literal["pdr", "bdd", "twins", "random", "bmc", "states"]

_SCRIPTS: dict[Engine, str] = {
    # SAT-based induction, for all time. Good where a rule hangs on few registers.
    "pdr": "pdr -T {seconds}",
    # All reachable states, as a decision diagram. Good for counters, where induction is slow.
    "bdd": "&get; &reachy -T {seconds}",
    # For two near copies of a design: merging the provably equal registers leaves little to do.
    "twins": "lcorr -C 200; scorr -C 200; dc2; addflop; pdr -T {seconds}",
    # Random simulation. It proves nothing, but finds a deep failure quickly.
    "random": "sim3 -F 400 -W 16 -R 4",
    # SAT, for `depth` cycles from the start.
    "bmc": "bmc3 -F {depth} -T {seconds}",
}


@dataclass(frozen=True)
class Question:
    """Can the only output of the circuit in the file `NAME.aig` ever be high?"""

    name: str
    engine: Engine
    depth: int | None = None


def aiger_commands(name: str) -> list[str]:
    """The Yosys commands that write a flat design as `NAME.aig` and `NAME.aag`.

    A register with no initial value starts in any state.
    """
    return [
        "opt -fast -keepdc",
        "techmap",
        "opt -fast -keepdc",
        "dffunmap",
        "setundef -undriven -zero",
        "aigmap",
        "opt_clean",
        f"write_aiger -zinit {name}.aig",
        f"write_aiger -ascii -symbols {name}.aag",
    ]


def answer(question: Question, folder: Path, *, seconds: int) -> Outcome:
    """`proved` if the output stays low. The engine gives up after about `seconds`."""
    if question.engine == "states":
        return _visit_states(question.name, folder, seconds)
    status = folder / f"{question.name}.status"
    status.unlink(missing_ok=True)
    script = [
        "write_blif carrier.blif",
        f"read_aiger {question.name}.aig; scleanup; dc2",
        _SCRIPTS[question.engine].format(seconds=seconds, depth=question.depth),
        f"write_status {status.name}",
        "write_aiger reduced.aig",
        "read_blif carrier.blif; strash; if -K 4",
    ]
    (folder / "question.abc").write_text("\n".join(script) + "\n")
    # The packaged Yosys offers ABC only through its mapping pass, which needs a circuit to map.
    (folder / "carrier.v").write_text(
        "module carrier(input a, b, output y);\nassign y = a & b;\nendmodule\n"
    )
    commands = ["read_verilog carrier.v", "techmap", "abc -lut 4 -script ./question.abc"]

    def watch(_log: str, age: int) -> None:
        # Some of ABC's steps never look at the clock.
        if age > 2 * seconds:
            raise TimeoutError

    try:
        run_yosys(commands, folder, name="abc", heartbeat=watch)
    except TimeoutError:
        return "undecided"
    if _is_constant_low((folder / "reduced.aig").read_bytes()):
        return "proved"
    verdict, last_cycle = status.read_text().split()[:2]
    if verdict == "snl_SAT":
        return "fails"
    searched = question.depth is not None and int(last_cycle) >= question.depth - 1
    return "proved" if verdict == "snl_UNSAT" or searched else "undecided"


def _visit_states(name: str, folder: Path, seconds: int) -> Outcome:
    """All reachable states, one by one. Good where there are only millions, however tangled."""
    program, source = folder / "states", Path(__file__).parent / "data" / "states.cpp"
    if not program.exists():
        compiler = shlex.split(os.environ.get("CXX", "c++"))
        command = [*compiler, "-std=c++17", "-O2", source, "-o", program]
        run_program(command, folder, log="cc.log", name="the C++ compiler")
    command = [program, f"{name}.aag", str(seconds)]
    run_program(command, folder, log="states.log", name="the search of states")
    return cast(Outcome, (folder / "states.log").read_text().split()[0])


def _is_constant_low(aiger: bytes) -> bool:
    """Simplification alone may settle a question, and then the engines give no verdict."""
    lines = aiger.split(b"\n")
    latches = int(lines[0].split()[3])
    return lines[1 + latches] == b"0"
