"""What the AXI4-Stream wrapper, the encoder and the generated package need from each type of code.

- `_interface` defines `CodeLogic`: a code's encoder, check, C functions and data sheet text.
- `_reed_muller` implements it for Reed-Muller codes.
- `_matrix` implements it for codes that are given by a generator matrix.
- `data/` has the templates of the C functions.
"""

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
    """Return the hardware of `code`, with `depth` steps of logic between registers."""
    return CODE_LOGIC[type(code)](code, depth)
