"""Reed-Muller codes in hardware: the encoder, the codeword check and the recovery of messages.

A codeword lists the values of a Boolean polynomial whose coefficients are the message bits. One XOR
butterfly turns coefficients into values, and also values into coefficients. A word is a codeword if
its polynomial has no term of a degree above r.
"""

import textwrap
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Cat, Const, Module, Value

from ...model import Code
from .._lib import LogicCounts, Pipeline, cycles_for, log2, named
from ._interface import CodeLogic, WordCheck

# This many stages of the butterfly make one step of logic.
_STAGES_PER_STEP = 4


def butterfly_steps(code: Code) -> int:
    """Return the steps of logic in a pipelined `butterfly` for the words of `code`."""
    return -(-code.m // _STAGES_PER_STEP)


def butterfly(m: Module, terms: Value, name: str, pipe: Pipeline | None = None) -> Value:
    """Return the model's `xor_butterfly` of `terms`, which is its own inverse.

    Args:
        m: The module to add the logic to.
        terms: A polynomial's n coefficients, or its n values.
        name: The prefix of the new signals' names.
        pipe: If given, the butterfly takes `butterfly_steps` steps of this pipeline. Otherwise the
            result comes within the cycle.
    """
    stages = log2(len(terms))
    for stage in range(stages):
        span = 1 << stage
        lower = (Cat(Const(0, span), terms[z : z + span]) for z in range(0, len(terms), 2 * span))
        terms = named(m, terms ^ Cat(lower), f"{name}_stage_{stage}")
        if pipe and ((stage + 1) % _STAGES_PER_STEP == 0 or stage == stages - 1):
            [terms] = pipe.step(name, [terms])
    return terms


def coefficients(code: Code, message: Value) -> Value:
    """Return all n coefficients of a message's polynomial. This is only wiring."""
    bit_of = {monomial: message[index] for index, monomial in enumerate(code.monomials)}
    return Cat(bit_of.get(monomial, Const(0, 1)) for monomial in range(code.n))


@dataclass(frozen=True)
class ReedMullerLogic(CodeLogic):
    """The encoder, check, C functions and data sheet text of a Reed-Muller code."""

    code: Code

    def encoded(self, m: Module, message: Value) -> Value:
        return butterfly(m, coefficients(self.code, message), "codeword")

    def check(self) -> "CodewordCheck":
        return CodewordCheck(self.code, self.depth)

    @property
    def check_latency(self) -> int:
        return cycles_for(self.depth, butterfly_steps(self.code) + 1)

    def count_check(self, counts: LogicCounts) -> None:
        counts["check"] += self.code.n * self.code.m / 4
        # Each register before the last holds a whole word, however few XORs lead to it.
        counts["registers"] += self.code.n * (self.check_latency - 1)

    def c_model(self) -> Path:
        return Path(__file__).parent / "data" / "reed_muller.c.j2"

    def title(self) -> str:
        return f"the Reed-Muller code {self.code} (m = {self.code.m}, r = {self.code.r})"

    def bit_order(self) -> str:
        code, rows = self.code, textwrap.fill(", ".join(map(str, self.code.monomials)), 92)
        bits = "bit" if code.r == 1 else "bits"
        return (
            "Code position z is the XOR of the message bits whose row s has `z & s == s`. The rows "
            f"are the\nnumbers below {code.n} with at most {code.r} {bits} set. "
            "Message bit 0 has the first row, and so on upward:\n\n"
            f"{textwrap.indent(rows, '    ')}\n\nThe code is not systematic."
        )


class CodewordCheck(WordCheck):
    """The `WordCheck` of a Reed-Muller code. It takes a word in every cycle.

    Parameters:
        code: The code.
        depth: The steps of logic between two registers.

    Ports:
        word: In, `code.n` bits.
        is_codeword: Out, 1 bit. High if the word is a codeword. Valid `latency` cycles after
            `word`.
        message: Out, `code.k` bits. The coefficients of the word's terms of degree up to r, valid
            with `is_codeword`.
    """

    def __init__(self, code: Code, depth: int) -> None:
        self._code, self._depth = code, depth
        self.latency = ReedMullerLogic(code, depth).check_latency
        super().__init__(code)

    def elaborate(self, platform: object) -> Module:
        m, code = Module(), self._code
        pipe = Pipeline(m, self._depth, butterfly_steps(code) + 1)
        terms = butterfly(m, self.word, "terms", pipe)
        excess = Cat(terms[s] for s in range(code.n) if s not in code.monomials)
        results = pipe.step("result", [~excess.any(), Cat(terms[s] for s in code.monomials)])
        m.d.comb += [self.is_codeword.eq(results[0]), self.message.eq(results[1])]
        return m
