"""Codes that are given by a generator matrix, in hardware."""

import textwrap
from dataclasses import dataclass
from pathlib import Path

from amaranth.hdl import Cat, Module, Value

from ...model._masks import MatrixCode
from .._lib import named
from ._interface import CodeLogic


@dataclass(frozen=True)
class MatrixLogic(CodeLogic):
    """The encoder, C functions and data sheet text of a code that is given by its matrix.

    It has no check, since the core for these codes gives messages.
    """

    code: MatrixCode

    @property
    def period(self) -> int:
        return self.code.period

    def encoded(self, m: Module, message: Value) -> Value:
        code = self.code
        sums = Cat(_sum(message, column) for column in code.columns[: code.period].tolist())
        offset = sum(int(bit) << z for z, bit in enumerate(code.offset[: code.period]))
        # Only one period is encoded. The rest of the word is wiring.
        once = named(m, (sums ^ offset)[: code.period], "codeword")
        return once.replicate(-(-code.n // code.period))[: code.n]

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
        is_repeated = self.period < code.n
        repeats = f" Position j repeats position j mod {self.period}." if is_repeated else ""
        return (
            "The codeword is the XOR of the rows whose message bit is 1, with position 0 on the "
            f"left.{repeats}\n\n" + "\n".join(lines) + "\n"
        )


def _sum(bits: Value, chosen: int) -> Value:
    """Return the XOR of those `bits` whose place has a 1 in the mask `chosen`."""
    return Cat(bits[i] for i in range(len(bits)) if chosen >> i & 1).xor()
