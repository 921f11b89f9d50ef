"""Reed's majority decoder, the optional last pass that turns MFP-RPA's word into a codeword.

It decides one monomial of the code in each cycle, from the highest degree down. A monomial is
present if most of its parity checks are odd, and its row of the generator matrix is then removed
from the *residual*, which starts as the received word. At the end the residual holds the errors,
and the received word XOR the residual is the codeword.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ....model import Code
from ....model._common import NumberFormat
from ..._lib import (
    LogicCounts,
    Pipeline,
    WordPort,
    cycles_for,
    delayed,
    delayed_flag,
    named,
    rom,
    tabulate,
    word_port,
)
from .._interface import Core

_FOLDS_PER_STEP = 3


def _steps(code: Code) -> int:
    """Return the steps of logic for one monomial: form its checks, count the odd ones, and vote."""
    folds, counting = -(-code.m // _FOLDS_PER_STEP), 1 + (code.m - 1) // 2
    return folds + counting + 1


def _program(code: Code, depth: int) -> list[int | None]:
    """Return the monomial to decide in each cycle, or None for an idle cycle.

    The monomials of one degree are independent, and follow each other at once. The next degree must
    wait until their rows have been removed from the residual.
    """
    program: list[int | None] = []
    for degree in reversed(range(code.r + 1)):
        program += [s for s in code.monomials if s.bit_count() == degree]
        program += [None] * cycles_for(depth, _steps(code))
    return program


def _row(monomial: Value) -> Value:
    """Return the monomial's value at each position, which is its row of the generator matrix."""
    return Cat((monomial | z) == z for z in range(1 << len(monomial)))


def count_reed(counts: LogicCounts, code: Code, depth: int) -> None:
    """Add a `Reed` block to the area estimate."""
    counts["reed"] += code.n * (code.m + 4)
    counts.add_rom(1 + 2 * code.m, len(_program(code, depth)))


def reed_latency(code: Code, depth: int) -> int:
    """Return the latency of a `Reed` block, which is also the shortest time between its words."""
    return len(_program(code, depth)) + 4


class Reed(wiring.Component):
    """Corrects one word at a time to a codeword, as the model's `reed_decode` does.

    Parameters:
        code: The Reed-Muller code.
        depth: The steps of logic between two registers.

    Ports:
        i: In, a `WordPort` of `code.n` bits. Words must be at least `latency` cycles apart.
        o: Out, a `WordPort` of `code.n` bits. The codeword, `latency` cycles after the word on `i`.
    """

    i: WordPort
    o: WordPort

    def __init__(self, code: Code, depth: int) -> None:
        self._code, self._depth = code, depth
        self.latency = reed_latency(code, depth)
        super().__init__({"i": In(word_port(code.n)), "o": Out(word_port(code.n))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, n = self._code, self._code.n
        entry = self._sequence(m)
        received = Signal(n, name="received", reset_less=True)
        residual = Signal(n, name="residual", reset_less=True)
        pipe = Pipeline(m, self._depth, _steps(code))

        # For each variable of the monomial, XOR the positions that differ only in that variable.
        # This folding leaves one parity check for each coset, and zeros at all other positions.
        checks: Value = residual
        for bit in range(code.m):
            span, along = 1 << bit, delayed(m, entry.monomial[bit], pipe.elapsed, f"along{bit}")
            # Both members of a pair are XORed with the upper one, so the upper one becomes 0.
            moved = (Cat(*[checks[z + span : z + 2 * span]] * 2) for z in range(0, n, 2 * span))
            folded = named(m, checks ^ (Cat(moved) & along.replicate(n)), f"folded_{bit}")
            ends_step = (bit + 1) % _FOLDS_PER_STEP == 0 or bit == code.m - 1
            checks = pipe.step("checks", [folded])[0] if ends_step else folded

        # Count the odd checks: in groups of four by table, then with two layers of adders a step.
        counts = pipe.step(
            "ones", (tabulate(checks[z : z + 4], int.bit_count) for z in range(0, n, 4))
        )
        while len(counts) > 1:
            for _ in range(2):
                if len(counts) > 1:
                    counts = [a + b for a, b in zip(counts[0::2], counts[1::2], strict=True)]
            counts = pipe.step("ones", counts)
        late = delayed(m, entry, pipe.elapsed, "entry")
        voting = delayed_flag(m, entry.valid, pipe.elapsed, "voting")
        present = voting & (counts[0] > late.threshold)
        # The monomial's row is the outer product of two short rows, so only those take registers.
        halves = late.monomial[: code.m // 2], late.monomial[code.m // 2 :]
        [present, low, high] = pipe.step("vote", [present, *map(_row, halves)])
        row = Cat(low & (bit & present).replicate(len(low)) for bit in high)
        m.d.sync += residual.eq(Mux(self.i.valid, self.i.word, residual ^ row))
        with m.If(self.i.valid):
            m.d.sync += received.eq(self.i.word)
        m.d.comb += self.o.word.eq(delayed(m, received ^ residual, 1, "codeword"))
        return m

    def _sequence(self, m: Module) -> data.View:
        """Add the ROM of the program, drive `o.valid`, and return the current entry.

        The first entry comes three cycles after the word on `i`. An entry's `threshold` is half the
        number of its monomial's checks.
        """
        code, program = self._code, _program(self._code, self._depth)
        layout = data.StructLayout({"valid": 1, "monomial": code.m, "threshold": code.m})
        entries: list[dict[int | str, int]] = [
            {"valid": 1, "monomial": s, "threshold": code.n >> s.bit_count() + 1}
            if s is not None
            else {}
            for s in program
        ]
        # The word may come from the other end of the chip, so the counter starts from a register,
        # one cycle late. To make up for that cycle, the first entry is a constant and bypasses the
        # ROM.
        started = delayed_flag(m, self.i.valid, 1, "started")
        m.submodules.entries = table = rom(layout, [{}, *entries[1:]])
        read, counter = table.read_port(), Signal(range(len(entries)), name="counter")
        ending = counter == len(entries) - 1
        with m.If(started | counter.any()):
            m.d.sync += counter.eq(Mux(ending, 0, counter + 1))
        m.d.comb += [read.addr.eq(counter), self.o.valid.eq(delayed_flag(m, ending, 4, "end"))]
        first = delayed_flag(m, started, 1, "first")
        entry = Mux(first, layout.const(entries[0]), read.data)
        return delayed(m, data.View(layout, entry), 1, "fetched")


class ReedCore(Core):
    """A core followed by Reed's majority decoder. The latency is the sum of their latencies.

    Parameters:
        format: The format of the LLRs.
        beats: The cycles in which a frame comes.
        first: The core that decodes the LLRs. Its words must be at least `reed.latency` cycles
            apart.
        reed: The majority decoder.

    Ports:
        i: In, a `FramePort`. The frames, with the timing of `first.i`.
        o: Out, a `WordPort`. Each frame's codeword, `reed.latency` cycles after the word of
            `first`.
    """

    def __init__(self, format: NumberFormat, beats: int, first: Core, reed: Reed) -> None:
        self._first, self._reed = first, reed
        super().__init__(format, len(first.o.word), beats)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.rpa, m.submodules.reed = self._first, self._reed
        connect(m, flipped(self.i), self._first.i)
        connect(m, self._first.o, self._reed.i)
        connect(m, self._reed.o, flipped(self.o))
        return m
