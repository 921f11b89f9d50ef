"""Reed's majority decoder, one monomial a cycle."""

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
    folds, counting = -(-code.m // _FOLDS_PER_STEP), 1 + (code.m - 1) // 2
    return folds + counting + 1


def _program(code: Code, depth: int) -> list[int | None]:
    """The monomial of each cycle. Votes of one degree are independent, but the next must wait."""
    program: list[int | None] = []
    for degree in reversed(range(code.r + 1)):
        program += [s for s in code.monomials if s.bit_count() == degree]
        program += [None] * cycles_for(depth, _steps(code))
    return program


def _row(monomial: Value) -> Value:
    """The monomial's value at each position."""
    return Cat((monomial | z) == z for z in range(1 << len(monomial)))


def count_reed(counts: LogicCounts, code: Code, depth: int) -> None:
    counts["reed"] += code.n * (code.m + 4)
    counts.add_rom(1 + 2 * code.m, len(_program(code, depth)))


def reed_latency(code: Code, depth: int) -> int:
    """Also the shortest time from one word to the next."""
    return len(_program(code, depth)) + 4


class Reed(wiring.Component):
    """`reed_decode` of the model, with `depth` steps of logic between registers.

    A codeword of `code` leaves `o` `latency` cycles after the word on `i`.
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
        received, residual = (
            Signal(n, name="received", reset_less=True),
            Signal(n, name="residual", reset_less=True),
        )
        pipe = Pipeline(m, self._depth, _steps(code))

        # Folding along each variable of the monomial leaves one check for each coset.
        checks: Value = residual
        for bit in range(code.m):
            span, along = 1 << bit, delayed(m, entry.monomial[bit], pipe.elapsed, f"along{bit}")
            # The upper member of each pair cancels itself.
            moved = (Cat(*[checks[z + span : z + 2 * span]] * 2) for z in range(0, n, 2 * span))
            folded = named(m, checks ^ (Cat(moved) & along.replicate(n)), f"folded_{bit}")
            ends_step = (bit + 1) % _FOLDS_PER_STEP == 0 or bit == code.m - 1
            checks = pipe.step("checks", [folded])[0] if ends_step else folded

        counts = pipe.step(
            "ones", (tabulate(checks[z : z + 4], int.bit_count) for z in range(0, n, 4))
        )
        while len(counts) > 1:
            for _ in range(2):
                if len(counts) > 1:
                    counts = [a + b for a, b in zip(counts[0::2], counts[1::2], strict=True)]
            counts = pipe.step("ones", counts)
        late = delayed(m, entry, pipe.elapsed, "entry")
        present = delayed_flag(m, entry.valid, pipe.elapsed, "voting") & (
            counts[0] > late.threshold
        )
        # The monomial's row is the product of two short ones, which wait in registers.
        halves = late.monomial[: code.m // 2], late.monomial[code.m // 2 :]
        [present, low, high] = pipe.step("vote", [present, *map(_row, halves)])
        row = Cat(low & (bit & present).replicate(len(low)) for bit in high)
        m.d.sync += residual.eq(Mux(self.i.valid, self.i.word, residual ^ row))
        with m.If(self.i.valid):
            m.d.sync += received.eq(self.i.word)
        m.d.comb += self.o.word.eq(delayed(m, received ^ residual, 1, "codeword"))
        return m

    def _sequence(self, m: Module) -> data.View:
        """The program's entries, from three cycles after a word comes."""
        code, program = self._code, _program(self._code, self._depth)
        layout = data.StructLayout({"valid": 1, "monomial": code.m, "threshold": code.m})
        entries: list[dict[int | str, int]] = [
            {"valid": 1, "monomial": s, "threshold": code.n >> s.bit_count() + 1}
            if s is not None
            else {}
            for s in program
        ]
        # The word may be a chip away, so the counter starts a cycle late, from the second entry.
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
    """The core `first`, which takes LLRs in `format` on `i` in `beats`, then `reed` before `o`."""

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
