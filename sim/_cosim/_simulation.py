"""Compiling a Verilog text, and running cocotb benches on it."""

import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...hdl._synth import Progress, quiet, run_program
from ...hdl._verilog import read_modules
from ...model import CheckError, InputError
from ...model._support import ToolError, check_folder, choice, import_path, starting_with
from ._decoder_bench import Json
from ._verilator import OBJECTS, verilate, verilator_problem

SIMULATORS = ("verilator", "icarus")
WAVE_FILE = "dump.vcd"

_SOURCE = "cosim.v"
# The files that a run leaves in its folder, apart from the two that `check_bench_folder` can
# recognise by their contents.
_BY_PRODUCTS = (
    *(_SOURCE, WAVE_FILE, OBJECTS, "cosim.log", "cosim.vvp", "dump.v", "icarus.log", "job.json"),
    *("record.json", "results.xml", "verilator.log", "bench/_decoder_bench.py"),
)
_INSTALL_ICARUS = "Debian or Ubuntu: apt install iverilog; macOS: brew install icarus-verilog"
# From about this many cycles, optimising the C++ saves more time than it takes.
_OPTIMISE_FROM_CYCLES = 500_000
# The user's settings for other benches must not steer this one.
_FOREIGN_SETTING = re.compile(r"COCOTB_.*|GPI_EXTRA|MODULE|TESTCASE|TOPLEVEL|PYTEST_CURRENT_TEST")


def find_program(name: str) -> str | None:
    """Return the absolute path of a program, or None if it is not installed.

    The search covers PATH, and then this Python's own environment, which need not be activated.
    """
    found = shutil.which(name) or shutil.which(name, path=sysconfig.get_path("scripts"))
    return found and os.path.abspath(found)


def choose_simulator(name: str | None) -> str:
    """Return the name of the simulator to use.

    Args:
        name: The simulator that the user asks for. With None, it is Verilator if that can run, and
            else Icarus.

    Raises:
        InputError: If the simulator that was asked for cannot run here, or if neither can.
    """
    has_icarus = find_program("iverilog") and find_program("vvp")
    if name:
        name = choice("simulator", "icarus" if name == "iverilog" else name, SIMULATORS)
    if name == "icarus":
        if not has_icarus:
            raise InputError(f"Icarus Verilog is not installed ({_INSTALL_ICARUS})")
    elif problem := verilator_problem():
        if name or not has_icarus:
            other = (
                "use --simulator icarus" if has_icarus else f"install Icarus ({_INSTALL_ICARUS})"
            )
            raise InputError(f"{problem}; or {other}")
        return "icarus"
    return name or "verilator"


def check_bench_folder(folder: str | os.PathLike[str] | None, *, force: bool) -> None:
    """Raise `InputError` if a run in `folder` would replace a user's files, unless `force`."""
    signed = {
        "ports.vlt": starting_with(r'`verilator_config\s+public_flat_rw -module "\w+" -var "'),
        "timescale.f": starting_with(r"\+timescale\+1ns/1ps\s*\Z"),
    }
    check_folder(folder, signed, _BY_PRODUCTS, force=force)


@dataclass(frozen=True)
class Simulation:
    """A compiled Verilog text. It is always built afresh, so it cannot be stale.

    Attributes:
        folder: The folder that holds the build, and in which benches run.
        top: The name of the top module.
        simulator: "verilator" or "icarus".
        command: The command that runs the simulation.
    """

    folder: Path
    top: str
    simulator: str
    command: Sequence[str | Path]

    @classmethod
    def build(
        cls,
        verilog: str,
        top: str,
        simulator: str,
        folder: Path,
        *,
        cycles: int = 0,
        waves: bool = False,
        progress: Progress = quiet,
    ) -> "Simulation":
        """Compile a Verilog text.

        Args:
            verilog: The text.
            top: The name of its top module.
            simulator: "verilator" or "icarus".
            folder: An existing folder to build in.
            cycles: Roughly how many cycles will be simulated. A long run is worth optimising.
            waves: Whether runs write a waveform to `WAVE_FILE` in the folder.
            progress: Takes a line of text now and then during a long build.

        Raises:
            InputError: If the Verilog does not compile.
        """
        (folder / _SOURCE).write_text(verilog, encoding="utf-8")
        (folder / WAVE_FILE).unlink(missing_ok=True)
        if simulator == "icarus":
            return cls(folder, top, simulator, _build_icarus(top, folder, waves))

        from cocotb_tools import config

        # Opening only the ports to cocotb leaves Verilator free to optimise all the rest.
        module = read_modules(verilog)[top]
        ports = [*module.inputs, *module.outputs]
        lines = [f'public_flat_rw -module "{top}" -var "{port}"\n' for port in ports]
        (folder / "ports.vlt").write_text("`verilator_config\n" + "".join(lines))
        program = verilate(
            folder,
            ["ports.vlt", _SOURCE],
            top,
            config.share_dir / "lib" / "verilator" / "verilator.cpp",
            optimise="-O1" if cycles >= _OPTIMISE_FROM_CYCLES else "-O0",
            vpi_library=config.lib_name_path("vpi", "verilator"),
            waves=waves,
            progress=progress,
        )
        return cls(folder, top, simulator, [program, *(["--trace"] if waves else [])])

    def run(self, bench: Path, job: Json, *, progress: Progress = quiet) -> Any:
        """Run a cocotb bench, and return its record.

        A bench only drives and records. The caller judges the record, so a bench that stops
        early or never starts cannot pass.

        Args:
            bench: The bench's Python file. It reads `job.json` and writes `record.json`.
            job: The plain JSON values that tell the bench what to do.
            progress: Takes a line of text now and then during a long run.

        Raises:
            CheckError: If the bench writes no record.
        """

        def heartbeat(log: str, seconds: int) -> None:
            done = re.findall(r"^progress: (.*)$", log[-2000:], re.M)
            progress(f"  simulating, {seconds} s" + (f": {done[-1]}" if done else ""))

        # The simulator imports a lone copy of the bench, which spares it the time to import mfprpa.
        benches = self.folder / "bench"
        benches.mkdir(exist_ok=True)
        shutil.copyfile(bench, benches / bench.name)
        (self.folder / "job.json").write_text(json.dumps(job))
        record = self.folder / "record.json"
        record.unlink(missing_ok=True)
        log = run_program(
            self.command,
            self.folder,
            log="cosim.log",
            name=self.simulator,
            environment=self._environment(bench.stem),
            heartbeat=heartbeat,
        )
        if not record.exists():
            errors = re.findall(r"^.*(?:Error|ERROR|Failure).*$", log, re.M) or ["no reason given"]
            raise CheckError(f"the bench did not finish: {errors[-1].strip()[:300]}")
        return json.loads(record.read_text())

    def _environment(self, bench: str) -> dict[str, str | None]:
        """Return the environment variables with which cocotb runs `bench`. None unsets one."""
        from cocotb_tools import config
        from find_libpython import find_libpython

        libpython = os.environ.get("LIBPYTHON_LOC") or find_libpython()
        if not libpython:
            raise InputError(
                "cocotb needs Python's shared library: install it (Debian or Ubuntu: apt install "
                f"libpython3.{sys.version_info.minor}), or set LIBPYTHON_LOC to its path"
            )
        return {name: None for name in os.environ if _FOREIGN_SETTING.fullmatch(name)} | {
            "GPI_USERS": f"{libpython};{config.pygpi_entry_point()}",
            "PYGPI_PYTHON_BIN": sys.executable,
            "PYTHONPATH": os.pathsep.join(["bench", *import_path()]),
            "PYTHONWARNINGS": "ignore",
            "COCOTB_TOPLEVEL": self.top,
            "COCOTB_TEST_MODULES": bench,
            "COCOTB_LOG_LEVEL": "WARNING",
            "COCOTB_RANDOM_SEED": "0",
            "COCOTB_REWRITE_ASSERTION_FILES": "",
            "COCOTB_TRUST_INERTIAL_WRITES": "1" if self.simulator == "verilator" else "0",
            "TOPLEVEL_LANG": "verilog",
        }


def _build_icarus(top: str, folder: Path, waves: bool) -> list[str]:
    """Compile the source in `folder` with Icarus, and return the command that runs it."""
    from cocotb_tools import config

    (folder / "timescale.f").write_text("+timescale+1ns/1ps\n")
    iverilog, vvp = (find_program(name) or name for name in ("iverilog", "vvp"))
    command = [iverilog, "-g2012", "-f", "timescale.f", "-o", "cosim.vvp", "-s", top, _SOURCE]
    if waves:
        dump = f'initial begin $dumpfile("{WAVE_FILE}"); $dumpvars(0, {top}); end'
        (folder / "dump.v").write_text(f"module {top}__dump;\n  {dump}\nendmodule\n")
        command += ["-s", f"{top}__dump", "dump.v"]
    try:
        run_program(command, folder, log="icarus.log", name="Icarus")
    except ToolError as error:
        raise InputError(f"the Verilog does not compile; {error}") from None
    return [vvp, "-n", "-m", config.lib_entry("vpi", "icarus"), "cosim.vvp"]
