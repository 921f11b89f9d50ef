"""The codeword check and message recovery."""

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model import Code
from .._lib import Parts, Pipeline, cycles_for, log2, named, xor_stage

_STAGES_PER_STEP = 4


def transform_steps(code: Code) -> int:
    return -(-code.m // _STAGES_PER_STEP)


def transform(m: Module, pipe: Pipeline, terms: Value) -> Value:
    """The model's `xor_butterfly`, between a word and its coefficients, in `transform_steps`."""
    stages = log2(len(terms))
    for stage in range(stages):
        combined = named(m, xor_stage(terms, stage), f"stage_{stage}")
        ends_step = (stage + 1) % _STAGES_PER_STEP == 0 or stage == stages - 1
        terms = pipe.step("terms", [combined])[0] if ends_step else combined
    return terms


def _steps(code: Code) -> int:
    return transform_steps(code) + 1


def check_latency(code: Code, depth: int) -> int:
    return cycles_for(depth, _steps(code))


def count_check(parts: Parts, code: Code) -> None:
    parts["check"] += code.n * code.m / 4


class CodewordCheck(wiring.Component):
    """`Code.is_codeword` and `Code.message` of the model, for one word each cycle.

    `is_codeword` and `message` follow `word` by `latency` cycles, with `depth` steps of logic
    between registers.
    """

    word: Signal
    is_codeword: Signal
    message: Signal

    def __init__(self, code: Code, depth: int) -> None:
        self._code, self._depth = code, depth
        self.latency = check_latency(code, depth)
        super().__init__({"word": In(code.n), "is_codeword": Out(1), "message": Out(code.k)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = self._code
        pipe = Pipeline(m, self._depth, _steps(self._code))
        terms = transform(m, pipe, self.word)
        excess = Cat(terms[s] for s in range(code.n) if s not in code.monomials)
        results = pipe.step("result", [~excess.any(), Cat(terms[s] for s in code.monomials)])
        m.d.comb += [self.is_codeword.eq(results[0]), self.message.eq(results[1])]
        return m
