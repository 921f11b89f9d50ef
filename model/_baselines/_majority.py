"""Reed's majority decoder on the signs of the LLRs."""

import numpy as np

from .._common._arithmetic import Llrs
from .._common._code import Code
from .._common._reed import reed_decode
from .._rpa._reference import Decoded
from ._base import BuiltInDecoder


class ReedDecoder(BuiltInDecoder):
    def __init__(self, code: Code) -> None:
        super().__init__(code, "Reed", kind="reed")

    def _decode(self, llrs: Llrs) -> Decoded:
        words = reed_decode((llrs < 0).astype(np.uint8), self.code)
        return Decoded(words, np.zeros(len(llrs), np.int64))
