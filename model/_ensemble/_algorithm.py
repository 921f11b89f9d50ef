"""The ensemble as a kind of decoder."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

from .._common import (
    Algorithm,
    BlockDecoder,
    Code,
    Decoded,
    Llrs,
    NumberFormat,
    SearchScope,
    Trace,
    first_order_operations,
    project,
)
from .._support import InputError, Json
from ._reference import decode_views


@dataclass(frozen=True, kw_only=True)
class Ensemble(Algorithm):
    """Decodes `views` views, `stride` turns apart, or until the best score comes `agree` times."""

    views: int
    stride: int
    agree: int | None

    @classmethod
    def build(cls, code: Code, format: NumberFormat, options: Json) -> Algorithm:
        views = options["views"] or default_views(code)
        stride, agree = options["stride"], options["agree"]
        if (factor := math.gcd(stride, code.n - 1)) > 1:
            raise InputError(
                f"stride {stride} shares the factor {factor} with n - 1 = {code.n - 1}, so views "
                "would repeat; choose another"
            )
        return cls(code=code, format=format, views=views, stride=stride, agree=agree)

    @property
    def core(self) -> str:
        # Below order 2 the first view is maximum-likelihood, and wins every tie.
        return "ensemble" if self.code.r >= 2 else "leaf"

    def decode_plain(self, llrs: Llrs, trace: Trace | None) -> Decoded:
        words, views = decode_views(
            self.code, self.format, llrs, self.views, self.stride, self.agree
        )
        return Decoded(words, views * (self.fods // self.views))

    def block_decoder(self) -> BlockDecoder:
        from ._fast import EnsembleBlockDecoder

        settings = self.views, self.stride, self.agree or self.views, self.fods // self.views
        return EnsembleBlockDecoder(self.code, self.format, *settings)

    @property
    def fods(self) -> int:
        """The FHTs, which are of several sizes. A lone parity check or sum counts as one."""
        return self.views * max(1, _view_work(self.code.m, self.code.r)[0])

    @property
    def operations(self) -> int:
        """Each view's decoding, and its score."""
        return self.views * (_view_work(self.code.m, self.code.r)[1] + self.code.n)

    @property
    def usual_work(self) -> int:
        return self.operations * min(self.views, 4 * (self.agree or self.views)) // self.views

    def __str__(self) -> str:
        return f"ensemble of {self.views}, {self.format}, {self.format.rule}"

    def facts(self) -> dict[str, str]:
        views = f"{self.views} (stride {self.stride}, {self.format.rule})"
        return {"views": views, "operations a frame": f"{self.operations:,}"}

    def sum_limits(self) -> dict[str, int]:
        return {"score": self.format.limit * self.code.n}

    def survives(self, magnitudes: Llrs) -> NDArray[np.bool_]:
        # The projections of projections are the weakest. A parity check takes none.
        for _ in range(self.code.r - 1 if self.code.r < self.code.m - 1 else 0):
            magnitudes = project(self.format, magnitudes, magnitudes)
        return magnitudes > 0

    def model_only(self) -> str | None:
        return "agree is for the model only; a core takes every view" if self.agree else None

    def starts(self, search: SearchScope) -> list[Json]:
        return [{"views": 1 << k} for k in range(self.code.m)]

    def moves(self, search: SearchScope) -> list[str]:
        return ["bits", "scale", "rule"]


def default_views(code: Code) -> int:
    return 1 if code.r < 2 else min(code.n - 1, max(4, code.n >> 4) * (code.r - 1) ** 2)


@cache
def _view_work(m: int, r: int) -> tuple[int, int]:
    """The FHTs and the operations of one view."""
    if r <= 1:
        return r, first_order_operations(m) if r else (1 << m) - 1
    if r == m - 1:
        return 0, 2 << m
    v, u = _view_work(m - 1, r - 1), _view_work(m - 1, r)
    return v[0] + u[0], v[1] + u[1] + (1 << m)
