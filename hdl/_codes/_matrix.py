"""Codes that are given by a generator matrix, in hardware."""

import textwrap
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Cat, Module, Value

from ...model._masks import MatrixCode
from .._lib import LogicCounts, delayed, named
from ._interface import CodeLogic, WordCheck


@dataclass(frozen=True)
class MatrixLogic(CodeLogic):
    code: MatrixCode

    @property
    def period(self) -> int:
        return self.code.period

    def encoded(self, m: Module, message: Value) -> Value:
        code = self.code
        sums = Cat(_sum(message, column) for column in code.columns[: code.period].tolist())
        offset = sum(int(bit) << z for z, bit in enumerate(code.offset[: code.period]))
        once = named(m, (sums ^ offset)[: code.period], "codeword")
        return once.replicate(-(-code.n // code.period))[: code.n]

    def check(self) -> "MatrixCheck":
        return MatrixCheck(self)

    @property
    def check_latency(self) -> int:
        return 1

    def count_check(self, counts: LogicCounts) -> None:
        counts["check"] += self.code.k**2 / 4

    def c_model(self) -> Path:
        return Path(__file__).parent / "data" / "matrix.c.j2"

    def title(self) -> str:
        return f"the code {self.code}"

    def bit_order(self) -> str:
        code, columns = self.code, self.code.columns[: self.period]
        rows = {f"bit {i}": columns >> i & 1 for i in range(code.k)}
        rows |= {"always": code.offset[: self.period]} if code.offset.any() else {}
        lines = (
            textwrap.fill(
                "".join(map(str, row)),
                76,
                initial_indent=f"    {name:<8}",
                subsequent_indent=" " * 12,
            )
            for name, row in rows.items()
        )
        repeats = f" Position j repeats position j mod {self.period}." * (self.period < code.n)
        return (
            "The codeword is the XOR of the rows whose message bit is 1, with position 0 on the "
            f"left.{repeats}\n\n" + "\n".join(lines) + "\n"
        )


def _sum(bits: Value, chosen: int) -> Value:
    return Cat(bits[i] for i in range(len(bits)) if chosen >> i & 1).xor()


class MatrixCheck(WordCheck):
    """`is_codeword` and `message` of the code of `logic`, one cycle after each `word`."""

    def __init__(self, logic: MatrixLogic) -> None:
        self._logic = logic
        super().__init__(logic.code)

    def elaborate(self, platform: object) -> Module:
        m, code = Module(), self._logic.code
        fixing = Cat(self.word[z] ^ int(code.offset[z]) for z in code.recovery)
        rows = (
            sum((added >> bit & 1) << j for j, added in enumerate(code.recovery.values()))
            for bit in range(code.k)
        )
        message = named(m, Cat(_sum(fixing, row) for row in rows), "recovered")
        same = self._logic.encoded(m, message) == self.word
        m.d.comb += self.message.eq(delayed(m, message, 1, "recovered"))
        m.d.comb += self.is_codeword.eq(delayed(m, same, 1, "same"))
        return m
