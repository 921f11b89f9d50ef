"""What the shell, the encoder and the package need of each kind of code."""

from ...model import Code
from ...model._common import BlockCode
from ...model._masks import MatrixCode
from ._interface import CodeLogic, WordCheck
from ._matrix import MatrixLogic
from ._reed_muller import CodewordCheck, ReedMullerLogic, butterfly, butterfly_steps, coefficients

CODE_LOGIC: dict[type[BlockCode], type[CodeLogic]] = {
    Code: ReedMullerLogic,
    MatrixCode: MatrixLogic,
}


def code_logic(code: BlockCode, depth: int = 1) -> CodeLogic:
    return CODE_LOGIC[type(code)](code, depth)
