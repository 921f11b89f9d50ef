"""Linear algebra over GF(2), on vectors held as integers."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import FLOAT, Bits, hadamard


def bits_of(numbers: ArrayLike, width: int) -> Bits:
    """A new last axis, with the least bit first."""
    return (np.asarray(numbers)[..., None] >> np.arange(width) & 1).astype(np.uint8)


def number_of(bits: Bits) -> NDArray[np.int64]:
    return bits @ (1 << np.arange(bits.shape[-1]))


def parity(numbers: ArrayLike) -> Bits:
    return np.bitwise_count(numbers) & np.uint8(1)


def span(vectors: Iterable[int]) -> NDArray[np.int64]:
    """Entry i is the sum of the vectors that the bits of i choose."""
    sums = np.zeros(1, np.int64)
    for vector in vectors:
        sums = np.concatenate([sums, sums ^ vector])
    return sums


def echelon(vectors: Iterable[int]) -> list[int]:
    """A basis of their span, in rising order, in which no vector has another's highest bit."""
    basis: list[int] = []
    for vector in vectors:
        for each in basis:
            vector = min(vector, vector ^ each)
        if vector:
            basis = [min(each, each ^ vector) for each in basis] + [vector]
    return sorted(basis)


def first_independent(vectors: Sequence[int]) -> list[int]:
    """The places of the vectors that are no sum of earlier ones."""
    basis: list[int] = []
    places: list[int] = []
    for place, vector in enumerate(vectors):
        for each in basis:
            vector = min(vector, vector ^ each)
        if vector:
            basis.append(vector)
            places.append(place)
    return places


def balances(columns: ArrayLike, k: int) -> NDArray[np.int64]:
    """For each of the 2^k messages, its word's zeros less its ones."""
    return hadamard(FLOAT, np.bincount(columns, minlength=1 << k))
