"""Builds a bitstream: the flow of `synthesise` with a board's top level, and then a packer."""

import os
import re
import shlex
from dataclasses import dataclass, replace
from pathlib import Path

from ...model import CheckError, Design
from ...model._design import is_written_design
from ...model._support import Json, check_folder, check_replaceable, starting_with, write_whole
from .._axi import timing
from .._package import verilog
from .._synth import (
    CELLS,
    DEFAULT_SEED,
    LAYOUT_FILE,
    Area,
    Build,
    Fit,
    Progress,
    Routing,
    best_seed,
    build,
    check_build_folder,
    check_tools,
    checked_routing,
    estimate_fit,
    explain_failure,
    quiet,
    run_program,
    tool_command,
    working_folder,
)
from .._verilog import DEFAULT_NAME
from ._boards import BOARDS, Board, find_board
from ._formats import FORMATS
from ._protocol import DEFAULT_BAUD, BridgeLayout, checked_baud, cycles_per_bit
from ._top import top_area, top_verilog

FORMAT_VERSION = 1
_PACKED, _PACKER_LOG = "bitstream.tmp", "bitstream.log"


@dataclass(frozen=True, kw_only=True)
class Bitstream:
    """A bitstream that has been written, and that meets its board's clock.

    Attributes:
        design: The core's design.
        board: The board.
        path: The bitstream's file.
        design_file: The design file beside it, for `mfprpa board check`.
        baud: The rate of the bridge's serial port.
        clock_mhz: The board's clock.
        fmax_mhz: The highest clock at which the routed circuit would work.
        seed: The placer's seed that gave it.
        used: How much of each resource the core and the bridge take together.
        tools: The version of each tool that ran.
    """

    design: Design
    board: Board
    path: Path
    design_file: Path
    baud: int
    clock_mhz: float
    fmax_mhz: float
    seed: int
    used: dict[str, int]
    tools: dict[str, str]

    @property
    def load_command(self) -> str:
        """The shell command that loads the bitstream into the board."""
        return shlex.join(["openFPGALoader", "-b", self.board.loader, _as_argument(self.path)])

    @property
    def check_command(self) -> str:
        """The shell command that checks the loaded board. The user fills in PORT."""
        words = ["mfprpa", "board", "check", "--port", "PORT"]
        words += ["--design", _as_argument(self.design_file)]
        if self.baud != DEFAULT_BAUD:
            words += ["--baud", str(self.baud)]
        return shlex.join(words)

    def to_json(self) -> Json:
        return {
            "version": FORMAT_VERSION,
            "design": self.design.to_options(),
            "board": self.board.name,
            "bitstream": str(self.path),
            "design_file": str(self.design_file),
            "load_command": self.load_command,
            **{name: getattr(self, name) for name in ("baud", "clock_mhz", "fmax_mhz", "seed")},
            "used": self.used,
            "tools": self.tools,
        }

    def facts(self) -> dict[str, str]:
        """Return the result as rows of text, by label."""
        rows = {"design": str(self.design), "board": f"{self.board.name}, with the bridge"}
        for name, most in self.board.target.resources.items():
            if (count := self.used.get(name)) is not None:
                rows[name] = f"{count:,} of {most:,}, {count / most:.0%}"
        return rows | {
            "Fmax": f"{self.fmax_mhz:.1f} MHz; the clock is {self.clock_mhz:g} MHz",
            "bitstream": str(self.path),
            "load it": self.load_command,
            "check it": self.check_command,
        }


def _as_argument(path: Path) -> str:
    """Return `path` for a command line, on which a leading hyphen would be read as a flag."""
    return os.path.join(".", path) if str(path).startswith("-") else str(path)


def board_fit(design: Design, board: Board) -> Fit:
    """Estimate whether the core of `design` fits `board`, together with the bridge."""
    return estimate_fit(design, board.target.name, top_area(BridgeLayout(design)))


def build_bitstream(
    design: Design,
    board_name: str,
    out: str | os.PathLike[str],
    *,
    baud: int = DEFAULT_BAUD,
    seed: int = DEFAULT_SEED,
    seeds: int = 1,
    tries: int | None = None,
    seconds: float | None = None,
    progress: Progress = quiet,
    force: bool = False,
) -> Bitstream:
    """Build a core and the bridge for a board, and write the bitstream and its design file.

    Args:
        design: The core's design.
        board_name: One of `BOARDS`.
        out: The folder to build in. The two files are named after the board.
        baud: The rate of the serial port.
        seed: The placer's first seed.
        seeds: How many consecutive seeds to try, until one meets the board's clock.
        tries: As for `synthesise`.
        seconds: The longest time that one seed may take.
        progress: Gets a line for each step.
        force: Whether to replace files in `out` that mfprpa did not write.

    Raises:
        CheckError: If the design does not fit, does not route, or misses the board's clock. An
            earlier bitstream and its design file then stay as they were.
    """
    # Everything that can be refused is refused before the tools run. `cycles_per_bit` and `timing`
    # are called only for their checks: that the clock can give the rate, and that there is a core.
    board, baud = find_board(board_name), checked_baud(baud)
    wiring, files = board.wiring(), FORMATS[board.target.family]
    cycles_per_bit(wiring.clock_hz, baud)
    clock_mhz = wiring.clock_hz / 1e6
    routing = checked_routing(seed, seeds, tries, clock_mhz, seconds)
    routing = replace(routing, layout_flag=files.layout_flag)
    flags = (*board.target.device_flags, *files.pins_flags)
    target = replace(board.target, device_flags=flags, pins=())
    check_tools(target)
    packer = tool_command(files.packer)
    timing(design)

    path, design_file = (Path(out, board.name + suffix) for suffix in (files.suffix, ".toml"))
    check_build_folder(out, force=force)
    check_replaceable(design_file, is_written_design, force=force)
    pins_file_test = {files.pins_file: starting_with(re.escape(files.pins_header))}
    check_folder(out, pins_file_test, (path.name, _PACKED, _PACKER_LOG), force=force)
    # Yosys would take minutes over a core that is far too large, so the estimate refuses it first.
    fit = board_fit(design, board)
    if fit.verdict == "no":
        misfit = f"by an estimate it needs {fit}"
        _raise_if_failed(design, board, Build(Area(), {}, {}, misfit=misfit), routing)

    with working_folder(out) as folder:
        progress(f"generating {design}")
        top = top_verilog(
            BridgeLayout(design),
            wiring.clock_hz,
            baud,
            leds_active_low=wiring.leds_active_low,
            held_high=bool(board.held_high),
        )
        (folder / files.pins_file).write_text(files.constraints(wiring.pins))
        core = verilog(design, DEFAULT_NAME)
        built = build(
            core, DEFAULT_NAME, target, folder, routing=routing, progress=progress, wrapper=top
        )
        _raise_if_failed(design, board, built, routing)
        progress(f"writing the bitstream with {files.packer}")
        command = [*packer, *board.packer_flags, LAYOUT_FILE, *files.output_flags, _PACKED]
        try:
            run_program(command, folder, log=_PACKER_LOG, name=files.packer)
            write_whole(path, (folder / _PACKED).read_bytes())
        finally:
            (folder / _PACKED).unlink(missing_ok=True)
        design.save(design_file)
    assert built.fmax_mhz
    return Bitstream(
        design=design,
        board=board,
        path=path,
        design_file=design_file,
        baud=baud,
        clock_mhz=clock_mhz,
        fmax_mhz=built.fmax_mhz,
        seed=best_seed(built.fmax_by_seed),
        used={name: built.used[name] for name in target.resources if name in built.used},
        tools=built.tools,
    )


def _raise_if_failed(design: Design, board: Board, built: Build, routing: Routing) -> None:
    """Raise `CheckError` if the build failed, with advice in the flags of `board build`."""
    larger = [
        f"--board {other.name}"
        for other in BOARDS.values()
        if other.target.resources[CELLS] > board.target.resources[CELLS]
        and board_fit(design, other).fits
    ]
    failure = explain_failure(
        design, board.target, built, routing, board=board.name, larger_boards=larger[:1]
    )
    if failure:
        presets = f"; mfprpa presets {board.name} lists the presets that fit"
        raise CheckError(failure + (presets if built.misfit else ""))
