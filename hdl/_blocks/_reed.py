"""Reed's majority decoder, one monomial a cycle."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._lib._logic import tabulate
from .._lib._pipeline import Pipeline, cycles_for, delayed, named, strobe
from .._lib._storage import rom

_FOLDS_PER_STEP = 3


def _steps(design: Design) -> int:
    folds, counting = -(-design.m // _FOLDS_PER_STEP), 1 + (design.m - 1) // 2
    return folds + counting + 1


def _program(design: Design) -> list[int | None]:
    """The monomial of each cycle. Votes of one degree are independent, but the next must wait."""
    program: list[int | None] = []
    for degree in reversed(range(design.r + 1)):
        program += [s for s in design.code.monomials if s.bit_count() == degree]
        program += [None] * cycles_for(design, _steps(design))
    return program


def reed_latency(design: Design) -> int:
    """Also the shortest time from one word to the next."""
    return len(_program(design)) + 4


class Reed(wiring.Component):
    """`reed_decode` of the model. `done` rises for one cycle, `latency` cycles after `start`."""

    start: Signal
    word: Signal
    done: Signal
    codeword: Signal

    def __init__(self, design: Design) -> None:
        self._design = design
        self.latency = reed_latency(design)
        n = design.n
        super().__init__({"start": In(1), "word": In(n), "done": Out(1), "codeword": Out(n)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, n = self._design, self._design.n
        entry = self._sequence(m)
        received, residual = Signal(n, reset_less=True), Signal(n, reset_less=True)
        pipe = Pipeline(m, design, _steps(design))

        # Folding along each variable of the monomial leaves one check for each coset.
        checks: Value = residual
        for bit in range(design.m):
            span, along = 1 << bit, delayed(m, entry.monomial[bit], pipe.elapsed, f"along{bit}")
            # The upper member of each pair cancels itself.
            moved = (Cat(*[checks[z + span : z + 2 * span]] * 2) for z in range(0, n, 2 * span))
            folded = named(m, checks ^ (Cat(moved) & along.replicate(n)), f"folded_{bit}")
            ends_step = (bit + 1) % _FOLDS_PER_STEP == 0 or bit == design.m - 1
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
        present = strobe(m, entry.valid, pipe.elapsed, "voting") & (counts[0] > late.threshold)
        [present, monomial] = pipe.step("vote", [present, late.monomial])

        row = present
        for variable in monomial:
            row = named(m, Cat(Mux(variable, Const(0, len(row)), row), row), "row")
        m.d.sync += residual.eq(Mux(self.start, self.word, residual ^ row))
        with m.If(self.start):
            m.d.sync += received.eq(self.word)
        m.d.comb += self.codeword.eq(delayed(m, received ^ residual, 1, "codeword"))
        return m

    def _sequence(self, m: Module) -> Any:
        """The program's entries, from three cycles after `start`."""
        design, program = self._design, _program(self._design)
        layout = data.StructLayout({"valid": 1, "monomial": design.m, "threshold": design.m})
        entries = [
            {"valid": 1, "monomial": s, "threshold": design.n >> s.bit_count() + 1}
            if s is not None
            else {}
            for s in program
        ]
        m.submodules.program = table = rom(layout, entries)
        read = table.read_port()
        # The counter rests on the last entry, which is idle.
        end = len(entries) - 1
        counter = Signal(range(len(entries)), init=end)
        m.d.sync += counter.eq(Mux(self.start, 0, counter + (counter != end)))
        m.d.comb += [read.addr.eq(counter), self.done.eq(strobe(m, counter == end - 1, 5, "end"))]
        return delayed(m, read.data, 1, "fetched")
