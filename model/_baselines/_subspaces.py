"""Collapsed projection-aggregation (CPA) and simplified RPA.

Both project onto the cosets of a subspace that may have more than one dimension, so that a coset
may have more than two members. A coset's LLR is that of the XOR of its members. Once the projected
word is decoded, each member gets a vote: the LLR of the XOR of the other members, negated where
the decoded bit is 1.
"""

import math
from functools import cache, partial, reduce
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from .._common import FLOAT_LIMIT, Code, Decoded, Llrs, first_order_operations, project
from .._decoding import adapt
from .._design import Design, notes
from .._support import InputError
from ._base import BuiltInDecoder

Bases = NDArray[np.int16]
"""Shape `(subspaces, m)`. A row is a basis of the whole space that begins with the subspace's."""

MAX_SUBSPACES = 1_000_000
# A compiled kernel cannot be interrupted, so short calls keep Ctrl-C quick.
_SUBSPACES_A_CALL = 4096


def subspace_count(m: int, dimension: int) -> int:
    """Return the number of subspaces of GF(2)^m of this dimension: the Gaussian binomial."""
    bases = math.prod(2**m - 2**i for i in range(dimension))
    return bases // math.prod(2**dimension - 2**i for i in range(dimension))


def _axis_basis(m: int, axes: tuple[int, ...]) -> list[int]:
    """Return the m unit vectors, with those along `axes` first."""
    return [1 << bit for bit in axes] + [1 << bit for bit in range(m) if bit not in axes]


@cache
def axis_planes(m: int) -> Bases:
    """Return the planes that are spanned by two unit vectors."""
    return np.array([_axis_basis(m, axes) for axes in combinations(range(m), 2)], np.int16)


@cache
def every_subspace(m: int, dimension: int) -> Bases:
    """Return every subspace of this dimension once, by listing the reduced echelon forms."""
    groups = []
    for pivots in combinations(range(m), dimension):
        # In that form, a basis vector may have any bits below its pivot that are not pivots.
        free = [
            (row, bit)
            for row, pivot in enumerate(pivots)
            for bit in range(pivot)
            if bit not in pivots
        ]
        group = np.tile(np.array(_axis_basis(m, pivots)), (1 << len(free), 1))
        for place, (vector, bit) in enumerate(free):
            group[:, vector] |= ((np.arange(len(group)) >> place) & 1) << bit
        groups.append(group)
    return np.concatenate(groups).astype(np.int16)


class _SubspaceDecoder(BuiltInDecoder):
    """The iterations that CPA and simplified RPA share. A subclass gives the subspaces.

    Attributes:
        arithmetic: A design that supplies the rule, the gain, the iterations and the stopping
            rules.
        dimension: The dimension of each subspace.
        subspaces: The number of subspaces in each iteration.
        inner: The decoder of the projections, or None if they are of first order.
    """

    _batch = 1024
    _adds_votes = True

    def __init__(
        self, code: Code, label: str, arithmetic: Design, dimension: int, subspaces: int
    ) -> None:
        name = f"{label}, {arithmetic.rule}{notes(arithmetic)}"
        super().__init__(
            code, name, kind=label, design=arithmetic.key, rounds=arithmetic.iterations
        )
        self.arithmetic, self.dimension, self.subspaces = arithmetic, dimension, subspaces
        self.format = arithmetic.format
        self.inner: Design | _SubspaceDecoder | None = None
        self.fods = arithmetic.iterations * subspaces

    @property
    def operations(self) -> int:
        """The number of arithmetic operations for one frame."""
        members, m = 1 << self.dimension, self.code.m - self.dimension
        inner = first_order_operations(m) if self.inner is None else self.inner.operations
        # A coset takes members - 1 operations to project, 2 * (members - 2) more to work out the
        # votes, and one addition for each member.
        per_coset = 4 * members - 5
        return self.arithmetic.iterations * self.subspaces * (per_coset * 2**m + inner)

    def _bases(self) -> Bases:
        raise NotImplementedError

    def _decode(self, llrs: Llrs) -> Decoded:
        words, fods = np.zeros(llrs.shape, np.uint8), np.zeros(len(llrs), np.int64)
        running, options = np.arange(len(llrs)), self.arithmetic
        for _ in range(options.iterations):
            total, work = self._first_order_votes(llrs) if self.inner is None else self._votes(llrs)
            words[running] = total < 0
            fods[running] += work
            new = np.clip(total / self.subspaces * 2**options.gain, -FLOAT_LIMIT, FLOAT_LIMIT)
            stops = np.zeros(len(running), bool)
            if options.early_exit:
                stops |= self.code.is_codeword(words[running])
            if options.theta is not None:
                stops |= (np.abs(new - llrs) < options.theta * np.abs(llrs)).all(axis=1)
            running, llrs = running[~stops], new[~stops]
            if not len(running):
                break
        return Decoded(words, fods)

    def _first_order_votes(self, llrs: Llrs) -> tuple[Llrs, int | NDArray[np.int64]]:
        """Return one iteration's totals and FODs, where the projections are of first order."""
        from ._lane_kernels import LANES, rows, to_lanes, vote, workspace

        exact = 1 if self.arithmetic.rule == "exact" else 0
        bases, n = self._bases(), self.code.n
        scratch = np.zeros(n, np.int64), rows(n), workspace(self.code.m - self.dimension)
        values, total = np.tanh(llrs / 2) if exact else llrs, np.empty_like(llrs)
        for first in range(0, len(llrs), LANES):
            part = values[first : first + LANES]
            lanes, sums = to_lanes(part), rows(n)
            for start in range(0, len(bases), _SUBSPACES_A_CALL):
                some = bases[start : start + _SUBSPACES_A_CALL]
                vote(lanes, some, self.dimension, exact, *scratch, sums)
            total[first : first + LANES] = sums.reshape(-1, LANES).T[: len(part)]
        return total, self.subspaces

    def _votes(self, llrs: Llrs) -> tuple[Llrs, int | NDArray[np.int64]]:
        """Return one iteration's totals and FODs, where `inner` decodes the projections."""
        xor = partial(project, self.format)
        assert self.inner is not None
        decode = adapt(self.inner).decode
        total, fods = np.zeros_like(llrs), np.zeros(len(llrs), np.int64)
        for basis in self._bases():
            # List all positions coset by coset. Row j of `groups` is then member j of each coset.
            positions = reduce(lambda known, v: np.r_[known, known ^ v], basis, np.zeros(1, int))
            groups = positions.reshape(-1, 1 << self.dimension).T
            members = [llrs[:, group] for group in groups]
            decoded = decode(reduce(xor, members))
            for j, group in enumerate(groups):
                others = reduce(xor, members[:j] + members[j + 1 :])
                total[:, group] += np.where(decoded.words, -others, others)
            fods += decoded.fods
        return total, fods


class CollapsedDecoder(_SubspaceDecoder):
    """CPA, which projects straight to first order, along every subspace of dimension r - 1."""

    def __init__(self, code: Code, arithmetic: Design) -> None:
        subspaces = subspace_count(code.m, code.r - 1)
        if subspaces > MAX_SUBSPACES:
            raise InputError(
                f"cpa would project {code} onto {subspaces:,} subspaces, past the limit of "
                f"{MAX_SUBSPACES:,}; use simplified-rpa or scl"
            )
        super().__init__(code, "CPA", arithmetic, code.r - 1, subspaces)

    def _bases(self) -> Bases:
        return every_subspace(self.code.m, self.dimension)


class SimplifiedDecoder(_SubspaceDecoder):
    """Simplified RPA, for r >= 3. Each level goes down two orders, along the `axis_planes`."""

    def __init__(self, code: Code, arithmetic: Design) -> None:
        super().__init__(code, "simplified RPA", arithmetic, 2, math.comb(code.m, 2))
        if code.r == 4:
            self.inner = arithmetic.replace(m=code.m - 2, r=2, prune="1,1,1")
        elif code.r > 4:
            self.inner = SimplifiedDecoder(Code(m=code.m - 2, r=code.r - 2), arithmetic)
        if self.inner is not None:
            self._set_fods(self.fods * self.inner.fods)

    def _bases(self) -> Bases:
        return axis_planes(self.code.m)
