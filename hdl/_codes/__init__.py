"""What the shell, the encoder and the package need of each kind of code."""

from ...model import Code
from ...model._common import BlockCode
from ._interface import CodeLogic, WordCheck
from ._reed_muller import CodewordCheck, ReedMullerLogic, butterfly, butterfly_steps, coefficients

CODE_LOGIC: dict[type[BlockCode], type[CodeLogic]] = {Code: ReedMullerLogic}


def code_logic(code: BlockCode, depth: int = 1) -> CodeLogic:
    return CODE_LOGIC[type(code)](code, depth)
