"""A board in a simulator, behind a `Port` that drives and samples the board's two serial pins.

The simulator runs `data/bench.v` as a child process. It reads the levels for the board's input pin
from its standard input, and prints each change of the board's output pin.
"""

import subprocess
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from ...hdl import verilog
from ...hdl._board import (
    BITS_PER_BYTE,
    LEAST_CYCLES_PER_BIT,
    POWER_ON_CYCLES,
    BridgeLayout,
    top_verilog,
)
from ...hdl._synth import Progress, quiet, run_program, working_folder
from ...model import Design
from ...model._support import ToolError
from .._cosim import choose_simulator, find_program, verilate

SIMULATED = "sim"
# The simulated board has the iCEBreaker's clock. Its default rate is the fastest that this clock
# allows, which keeps a simulation short.
CLOCK_HZ = 12_000_000
SIMULATED_BAUD = CLOCK_HZ // LEAST_CYCLES_PER_BIT

_DATA = Path(__file__).parent / "data"
# The simulator gets the levels of this many bytes at a time. That text must fit a pipe's buffer.
_BYTES_PER_STEP = 32


@contextmanager
def simulated_port(
    design: Design, baud: int, simulator: str | None, progress: Progress
) -> Iterator["SimulatedPort"]:
    """Compile the whole top level for `design`, as `board build` writes it, and yield its port."""
    simulator = choose_simulator(simulator)
    # The top level comes first, since it refuses a rate that the clock cannot give.
    top = top_verilog(BridgeLayout(design), CLOCK_HZ, baud)
    progress(f"generating {design}")
    source = top + verilog(design)
    with working_folder(None) as folder:
        progress(f"compiling with {simulator.title()}")
        with SimulatedPort(compile_board(source, simulator, folder, progress), baud) as port:
            yield port


def compile_board(
    source: str, simulator: str, folder: Path, progress: Progress = quiet
) -> list[str | Path]:
    """Compile a top level's Verilog `source` in `folder`, and return the command that runs it."""
    (folder / "board.v").write_text(source + (_DATA / "bench.v").read_text(), encoding="utf-8")
    if simulator == "verilator":
        main = _DATA / "clock.cpp"
        return [verilate(folder, ["board.v"], "bench", main, optimise="-O1", progress=progress)]
    iverilog, vvp = (find_program(name) or name for name in ("iverilog", "vvp"))
    command = [iverilog, "-g2012", "-s", "clocked_bench", "-o", "board.vvp", "board.v"]
    run_program(command, folder, log="icarus.log", name="Icarus")
    return [vvp, "-n", folder / "board.vvp"]


class SimulatedPort:
    """A `Port` to a simulated board. Use it in a `with` statement, which ends the simulator.

    Simulated time passes only while the host sends or receives.

    Args:
        command: The command that starts the simulator, from `compile_board`.
        baud: The host's own rate. A bit need not last a whole number of the board's cycles, and
            the attribute of the same name may be changed between runs.
    """

    name = SIMULATED
    delay = 0.0

    def __init__(self, command: Sequence[str | Path], baud: int) -> None:
        self.baud = baud
        self._process = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        # The time in cycles. Fractions are kept, so that an error in the rate builds up as it would
        # on a real line.
        self._time = 0.0
        # The changes of the board's output pin that are still to be read, as (cycle, new level).
        self._edges = deque[tuple[int, int]]()
        # That pin's level before the first of those changes.
        self._level = 1

    def __enter__(self) -> "SimulatedPort":
        # Keep the line idle until the board's power-on reset is over.
        self.drive([(1, 2 * POWER_ON_CYCLES / self._bit_cycles)])
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(OSError):
            self._process.communicate()

    @property
    def _bit_cycles(self) -> float:
        return CLOCK_HZ / self.baud

    def now(self) -> float:
        return self._time / CLOCK_HZ

    def send(self, data: bytes) -> None:
        for start in range(0, len(data), _BYTES_PER_STEP):
            # Each byte gets a low start bit below it, and a high stop bit above it.
            framed = ((1 << 9) | (byte << 1) for byte in data[start : start + _BYTES_PER_STEP])
            levels = [(bits >> index) & 1 for bits in framed for index in range(BITS_PER_BYTE)]
            self.drive([(level, 1) for level in levels])

    def receive(self) -> bytes:
        # Let some time pass with the input idle, and then decode the output pin's changes.
        self.drive([(1, BITS_PER_BYTE * _BYTES_PER_STEP // 2)])
        received, bit = bytearray(), self._bit_cycles
        while self._edges:
            start, level = self._edges[0]
            if level == 1:
                # Only a falling edge starts a byte, so this edge is dropped.
                self._level_at(start)
                continue
            middles = [start + (index + 0.5) * bit for index in range(BITS_PER_BYTE)]
            if middles[-1] >= self._time - 1:
                # This byte is not complete yet. The next call will read it.
                break
            # As a USB adapter does, this passes a byte on even if its stop bit is low.
            _, *bits, _ = map(self._level_at, middles)
            received.append(sum(each << index for index, each in enumerate(bits)))
        return bytes(received)

    def drive(self, levels: Sequence[tuple[int, float]]) -> None:
        """Run the simulator, and record the changes of the board's output pin.

        Args:
            levels: Pairs of a level for the board's input pin, and how many bits' time it lasts.
        """
        lines = []
        for level, bits in levels:
            start, self._time = self._time, self._time + bits * self._bit_cycles
            if cycles := round(self._time) - round(start):
                lines.append(f"{level} {cycles}\n")
        commands, answers = self._process.stdin, self._process.stdout
        assert commands and answers
        with suppress(BrokenPipeError):
            # The last line, of zero cycles, makes the bench answer "done".
            commands.write("".join(lines) + "1 0\n")
            commands.flush()
        for line in answers:
            match line.split():
                case ["done"]:
                    return
                case ["pin", cycle, "0" | "1" as level]:
                    self._edges.append((int(cycle), int(level)))
                case ["pin", cycle, level]:
                    raise ToolError(f"the simulated board's serial_out is {level} in cycle {cycle}")
        raise ToolError("the simulator of the board ended early")

    def _level_at(self, cycle: float) -> int:
        """Return the output pin's level in `cycle`, and forget the changes up to that cycle."""
        while self._edges and self._edges[0][0] <= cycle:
            self._level = self._edges.popleft()[1]
        return self._level
