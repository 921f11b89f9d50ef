"""The codeword check and message recovery."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Design
from .._lib._pipeline import Pipeline, cycles_for, named

_STAGES_PER_STEP = 4


def _steps(design: Design) -> int:
    return -(-design.m // _STAGES_PER_STEP) + 1


def check_latency(design: Design) -> int:
    return cycles_for(design, _steps(design))


class CodewordCheck(wiring.Component):
    """`Code.is_codeword` and `Code.message` of the model, for one word each cycle."""

    word: Signal
    is_codeword: Signal
    message: Signal

    def __init__(self, design: Design) -> None:
        self._design = design
        self.latency = check_latency(design)
        super().__init__({"word": In(design.n), "is_codeword": Out(1), "message": Out(design.k)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        code = self._design.code
        pipe = Pipeline(m, self._design, _steps(self._design))
        terms: Value = self.word
        for stage in range(code.m):
            span = 1 << stage
            lower = (Cat(Const(0, span), terms[z : z + span]) for z in range(0, code.n, 2 * span))
            combined = named(m, terms ^ Cat(lower), f"stage_{stage}")
            ends_step = (stage + 1) % _STAGES_PER_STEP == 0 or stage == code.m - 1
            terms = pipe.step("terms", [combined])[0] if ends_step else combined
        excess = Cat(terms[s] for s in range(code.n) if s not in code.monomials)
        results = pipe.step("result", [~excess.any(), Cat(terms[s] for s in code.monomials)])
        m.d.comb += [self.is_codeword.eq(results[0]), self.message.eq(results[1])]
        return m
