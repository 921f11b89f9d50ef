"""Linear algebra over GF(2), on vectors held as integers."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import FLOAT, Bits, hadamard


def bits_of(numbers: ArrayLike, width: int) -> Bits:
    """Return the `width` low bits of each number along a new last axis, least significant first."""
    return (np.asarray(numbers)[..., None] >> np.arange(width) & 1).astype(np.uint8)


def number_of(bits: Bits) -> NDArray[np.int64]:
    """Return the numbers whose bits lie along the last axis. This is the inverse of `bits_of`."""
    return bits @ (1 << np.arange(bits.shape[-1]))


def parity(numbers: ArrayLike) -> Bits:
    """Return 1 for each number that has an odd count of 1 bits, and otherwise 0."""
    return np.bitwise_count(numbers) & np.uint8(1)


def span(vectors: Iterable[int]) -> NDArray[np.int64]:
    """Return all sums of the vectors. Entry i is the sum of those that the 1 bits of i choose."""
    sums = np.zeros(1, np.int64)
    for vector in vectors:
        sums = np.concatenate([sums, sums ^ vector])
    return sums


def echelon(vectors: Iterable[int]) -> list[int]:
    """Return the reduced echelon basis of the vectors' span, in rising order.

    In that basis, no vector has a 1 at the highest bit of another.
    """
    basis: list[int] = []
    for vector in vectors:
        for each in basis:
            # This clears the highest bit of `each` from the vector, if the vector has that bit.
            vector = min(vector, vector ^ each)
        if vector:
            basis = [min(each, each ^ vector) for each in basis] + [vector]
    return sorted(basis)


def first_independent(vectors: Sequence[int]) -> list[int]:
    """Return the indices of the vectors that are not a sum of earlier ones."""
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
    """Return, for each of the 2^k messages, its codeword's count of zeros minus its count of ones.

    Each of `columns` is a column of the generator matrix, as a k-bit number.
    """
    return hadamard(FLOAT, np.bincount(columns, minlength=1 << k))
