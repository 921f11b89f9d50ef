"""The bits of `m_axis_tuser`."""

import numpy as np
from amaranth.lib import data
from numpy.typing import ArrayLike, NDArray

from ...model import Design
from ...model._common import Bits, quality_figures
from .._blocks import quality_layout


def user_layout(design: Design) -> data.StructLayout:
    quality = quality_layout(design.format, design.n).members if design.quality else {}
    return data.StructLayout({"is_codeword": 1, "misframed": 1, **quality})


def user_values(
    design: Design, llrs: NDArray[np.int8], words: Bits, misframed: ArrayLike
) -> NDArray[np.int64]:
    """What the model expects for frames of port bytes and their decoded words."""
    total, disagreement = quality_figures(np.clip(llrs, -design.limit, design.limit), words)
    fields = {"is_codeword": design.code.is_codeword(words), "misframed": misframed}
    fields |= {"total": total, "disagreement": disagreement}
    placed = [
        np.asarray(fields[name], np.int64) << field.offset for name, field in user_layout(design)
    ]
    return np.bitwise_or.reduce(np.broadcast_arrays(*placed))
