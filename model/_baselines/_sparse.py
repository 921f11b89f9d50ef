"""k-SRPA: several sparse RPA decoders with random projections, and a choice among their words.

Each level of the recursion may run several decoders, the *members* of an ensemble, and keep the
best of their words. A member with no further ensembles below it is plain MFP-RPA with random
selection, so it runs as a `Design` in the fast kernels. The other members iterate here, in NumPy.
"""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bits, Code, Decoded, Llrs, first_order_operations, project, reed_decode
from .._decoding import decode_fast
from .._design import Design, notes
from .._rpa import Rpa
from .._support import InputError, integer
from ._base import BuiltInDecoder
from ._crc import MAX_CRC_BITS, crc_of
from ._family import layered_plan

MAX_DECODERS = 64
# The most calls of the fast decoder that one batch of frames may take.
MAX_ENGINE_CALLS = 5000


@dataclass(frozen=True)
class _Round:
    """One iteration of a member that has ensembles below it.

    Attributes:
        first: The first position of each pair of each projection, shape `(projections, n / 2)`.
        second: The second position of each pair, with the same shape.
        inner: The ensemble that decodes all of these projections.
    """

    first: NDArray[np.intp]
    second: NDArray[np.intp]
    inner: "_Ensemble"


@dataclass(frozen=True)
class _Ensemble:
    """The decoders of one level.

    Attributes:
        code: The level's code.
        members: Each decoder, as a design or, if there are ensembles below it, as its iterations.
    """

    code: Code
    members: tuple[Design | tuple[_Round, ...], ...]


class SparseDecoder(BuiltInDecoder):
    """The k-SRPA decoder.

    Args:
        code: The code, of order 2 or more.
        arithmetic: A design that supplies the number format, the rule, the iterations, the seed and
            whether to finish with Reed's decoder. Its own code is ignored.
        decoders: The number of members at each level, outermost first.
        projections: The number of projections in an iteration at each level, outermost first.
        crc: The length of a CRC that helps to choose among the outermost words, or 0 for none.
    """

    _adds_votes = True

    def __init__(
        self,
        code: Code,
        arithmetic: Design,
        *,
        decoders: Sequence[int],
        projections: Sequence[int],
        crc: object,
    ) -> None:
        self.arithmetic, self.decoders, self.projections = arithmetic, decoders, projections
        self.crc = integer("crc", crc, 0, min(MAX_CRC_BITS, code.k - 1))
        self.payload_bits = code.k - self.crc
        # The depth of the innermost level with several members. From there on, members are designs.
        design_level = max((level for level, count in enumerate(decoders) if count > 1), default=0)
        if math.prod(decoders) * arithmetic.iterations**design_level > MAX_ENGINE_CALLS:
            raise InputError(
                f"k-srpa takes at most {MAX_ENGINE_CALLS:,} distinct inner decoders; "
                "use fewer decoders or iterations"
            )
        choice = f"CRC-{self.crc}" if self.crc else "correlation"
        if not arithmetic.reed:
            choice += ", no Reed pass"
        super().__init__(
            code,
            f"{'x'.join(map(str, decoders))}-SRPA, {'x'.join(map(str, projections))} projections, "
            f"{choice}, {arithmetic.format}, {arithmetic.rule}"
            + notes(arithmetic, without=["reed"]),
            kind="k-srpa",
            design=arithmetic.key,
            counts=[decoders, projections, self.crc, arithmetic.iterations],
        )
        self.format = arithmetic.format
        outer = math.prod(arithmetic.iterations * count for count in projections[:design_level])
        self._set_fods(math.prod(decoders) * outer * self._member(code, design_level, 0).fods)
        self._batch = max(1, 4096 // math.prod(projections[:design_level]))

    def replace(self, **changes: object) -> "SparseDecoder":
        """Return a copy with `changes` to the options of its arithmetic, such as the scale."""
        return SparseDecoder(
            self.code,
            self.arithmetic.replace(**changes),
            decoders=self.decoders,
            projections=self.projections,
            crc=self.crc,
        )

    @property
    def operations(self) -> int:
        """The number of arithmetic operations for one frame."""
        m = self.code.m - len(self.decoders)
        total = first_order_operations(m)
        for decoders, count in zip(self.decoders[::-1], self.projections[::-1], strict=True):
            m += 1
            n = 1 << m
            correlation = n if decoders > 1 else 0
            total = decoders * (
                self.arithmetic.iterations * count * (n // 2 + total + n) + correlation
            )
        return total

    def attach(self, payloads: ArrayLike) -> Bits:
        """Append its CRC to each payload.

        Args:
            payloads: Bits, shape `(..., payload_bits)`.

        Returns:
            The messages, shape `(..., k)`.
        """
        bits = self.code._checked_bits(payloads, self.payload_bits, "payload")
        return np.concatenate([bits, crc_of(bits, self.crc)], axis=-1)

    def __getstate__(self) -> dict[str, object]:
        # Leave out the random projections. A worker process draws them again from the seed.
        return {name: value for name, value in vars(self).items() if name != "_top"}

    @cached_property
    def _top(self) -> _Ensemble:
        return self._ensemble(0, random.Random(self.arithmetic.select_seed))

    def _member(self, code: Code, level: int, seed: int) -> Design:
        """Return the design of a member at depth `level` that has no ensembles below it."""
        counts = [[count] * self.arithmetic.iterations for count in self.projections[level:]]
        return self.arithmetic.replace(
            m=code.m - level,
            r=code.r - level,
            plan=layered_plan(counts),
            select="random",
            select_seed=seed,
            reed=False,
        )

    def _ensemble(self, level: int, generator: random.Random) -> _Ensemble:
        """Draw the members at depth `level`, with all ensembles below them."""
        code = Code(m=self.code.m - level, r=self.code.r - level)

        def member() -> Design | tuple[_Round, ...]:
            if all(count == 1 for count in self.decoders[level + 1 :]):
                return self._member(self.code, level, int(generator.random() * 2**53))
            return tuple(
                _Round(
                    *_random_pairs(code.m, self.projections[level], generator),
                    self._ensemble(level + 1, generator),
                )
                for _ in range(self.arithmetic.iterations)
            )

        return _Ensemble(code, tuple(member() for _ in range(self.decoders[level])))

    def _decode(self, llrs: Llrs) -> Decoded:
        return self._choose(self._top, llrs if self.format.bits is None else llrs.astype(np.int32))

    def _choose(self, ensemble: _Ensemble, llrs: Llrs) -> Decoded:
        """Decode with every member, and return each frame's best word.

        A codeword beats a word that is none. Next, at the outermost level, a correct CRC beats a
        wrong one. Among the words that are left, the highest correlation wins.
        """
        code, frames = ensemble.code, np.arange(len(llrs))
        results = [
            decode_fast(each, llrs, raw=True, workers=1)
            if isinstance(each, Design)
            else self._iterate(each, llrs)
            for each in ensemble.members
        ]
        words = np.stack([each.words for each in results])
        valid = code.is_codeword(words)
        if self.arithmetic.reed:
            words[~valid], valid[:] = reed_decode(words[~valid], code), True
        rank = np.where(valid, 2, 0)
        if self.crc and ensemble is self._top:
            payloads, checks = np.split(code.message(words), [self.payload_bits], axis=-1)
            rank += (crc_of(payloads, self.crc) == checks).all(axis=-1)
        # The sum of the LLRs under a word's ones falls as its correlation rises.
        cost = np.where(rank == rank.max(axis=0), (words * llrs).sum(axis=-1), np.inf)
        fods = np.sum([each.fods for each in results], axis=0)
        return Decoded(words[cost.argmin(axis=0), frames], fods)

    def _iterate(self, rounds: tuple[_Round, ...], llrs: Llrs) -> Decoded:
        """Run one member's iterations of RPA, decoding its projections with the inner ensembles."""
        rpa, fods = cast(Rpa, self.arithmetic.algorithm), np.zeros(len(llrs), np.int64)
        total = llrs
        for each in rounds:
            count, a, b = len(each.first), llrs[:, each.first], llrs[:, each.second]
            decoded = self._choose(each.inner, project(rpa.format, a, b).reshape(-1, a.shape[-1]))
            signs = 1 - 2 * decoded.words.reshape(a.shape).astype(llrs.dtype)
            total, votes = np.zeros_like(llrs), np.empty_like(llrs)
            for t, (first, second) in enumerate(zip(each.first, each.second, strict=True)):
                votes[:, first], votes[:, second] = signs[:, t] * b[:, t], signs[:, t] * a[:, t]
                total = rpa.accumulate(total, votes, count)
            total = rpa.accumulate(total, rpa.own_weight * llrs, count)
            llrs = rpa.rescale(total, count)
            fods += decoded.fods.reshape(-1, count).sum(axis=1)
        return Decoded((total < 0).astype(np.uint8), fods)


def _random_pairs(
    m: int, count: int, generator: random.Random
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Draw `count` distinct directions, and number the pairs of each in a random basis.

    All projections of an iteration share their inner decoders, so that the fast decoder gets them
    in one batch. The random bases make the inner directions differ from one projection to the next
    nevertheless.

    Returns:
        The fields `first` and `second` of a `_Round`.
    """
    left, rows = list(range(1, 2**m)), []
    for _ in range(count):
        # Python promises the same stream in every version only for random().
        span = np.array([0, left.pop(int(generator.random() * len(left)))])
        while len(span) < 2**m:
            vector = int(generator.random() * 2**m)
            if vector not in span:
                span = np.concatenate([span, span ^ vector])
        rows.append(span)
    positions = np.array(rows)
    return positions[:, 0::2], positions[:, 1::2]
