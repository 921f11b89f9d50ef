"""Splits a code into a first-order part, a sign and masks. The model and the core both use this."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._binary import balances, echelon, number_of, parity, span
from ._code import MatrixCode

# The search for linear rows tries at most _MOST_STARTS first rows. It tries fewer for a large code,
# so that one greedy step of all tries together visits at most _SEARCH_BUDGET messages.
_SEARCH_BUDGET = 1 << 18
_MOST_STARTS = 128


class Search(NamedTuple):
    """The part of a split that has to be searched to decode only the code's first k rows.

    Attributes:
        masks: The number of masks to try, starting from mask 0.
        points: The number of FHT coefficients to consider under each mask, starting from index 0.
        signed: Whether the coefficient of largest magnitude wins. Otherwise the largest value wins,
            even if it is negative.
    """

    masks: int
    points: int
    signed: bool


@dataclass(frozen=True)
class Split:
    """A basis of a code's messages, arranged for decoding by masks and an FHT.

    Messages are numbers here, and adding them means XOR. A decoding gives a mask's number, a
    coefficient's index and that coefficient's sign. The first two make up the message's *rank*.
    The message is its rank, plus `sign` if the coefficient is negative.

    Of equally likely messages, the lowest rank wins. Within one mask, that is always the lowest
    index.

    Attributes:
        code: The code.
        linear: The messages that the FHT decodes. Bit i of an index adds `linear[i]` to the rank.
        mask_rows: The messages that make the masks. Bit i of a mask's number adds `mask_rows[i]`.
    """

    code: MatrixCode
    linear: tuple[int, ...]
    mask_rows: tuple[int, ...]

    @property
    def sign(self) -> int:
        """The message that inverts a codeword, or 0 if the code has none."""
        return self.code.inverting

    @property
    def points(self) -> int:
        """The size of the FHT."""
        return 1 << len(self.linear)

    @property
    def masks(self) -> int:
        """The number of masks, and so of FHTs for each frame."""
        return 1 << len(self.mask_rows)

    @property
    def in_order(self) -> bool:
        """Whether an earlier mask always has the lower rank, and so wins any tie."""
        return max(self.linear, default=0) < min(self.mask_rows, default=1 << self.code.k)

    @cached_property
    def inputs(self) -> NDArray[np.int64]:
        """For each position of one period, the FHT input that it is added to."""
        return self._bits_at_positions(self.linear)

    @cached_property
    def mask_bits(self) -> NDArray[np.int64]:
        """For each position of one period, its bit in each mask row, as a number.

        Mask t negates the position if `t & mask_bits` has an odd number of 1 bits.
        """
        return self._bits_at_positions(self.mask_rows)

    @cached_property
    def crowding(self) -> int:
        """The largest number of positions of one period that share an FHT input."""
        return int(np.bincount(self.inputs).max())

    @cached_property
    def ranks(self) -> NDArray[np.int64]:
        """The rank of each mask and index, shape `(masks, points)`."""
        return span(self.mask_rows)[:, None] ^ span(self.linear)

    def search(self, k: int) -> Search:
        """Return the part of this split that decodes the code's first `k` rows alone."""
        messages = 1 << k
        mask_rows = [row for row in self.mask_rows if row < messages]
        linear = [row for row in self.linear if row < messages]
        return Search(1 << len(mask_rows), 1 << len(linear), signed=0 < self.sign < messages)

    def _bits_at_positions(self, messages: tuple[int, ...]) -> NDArray[np.int64]:
        """Return a number for each position of a period: bit i is that of `messages[i]`'s word."""
        columns = self.code.columns[: self.code.period, None]
        return number_of(parity(columns & np.array(messages, np.int64)))


@lru_cache(64)
def split_of(code: MatrixCode) -> Split:
    """Choose a split whose FHT has few positions on each input.

    The FHT has room for every distinct column of the matrix, if the code has enough rows. The
    code's first rows are taken as the linear ones, unless others spread the positions better.
    """
    # The sign takes the place of the highest row in the inverting message.
    rows = [1 << i for i in range(code.k) if i != code.inverting.bit_length() - 1]
    _, column_counts = np.unique(code.columns[: code.period], return_counts=True)
    m = min(len(rows), (len(column_counts) - 1).bit_length())

    def with_linear(linear: list[int]) -> Split:
        highest = {1 << (row.bit_length() - 1) for row in linear}
        return Split(code, tuple(linear), tuple(row for row in rows if row not in highest))

    # Equal columns always share an input, and some input gets at least the average.
    least_possible = max(column_counts.max(), math.ceil(code.period / 2**m))
    best = with_linear(rows[:m])
    others = map(with_linear, _balanced_rows(code, span(rows), m))
    while best.crowding > least_possible and (other := next(others, None)):
        best = min(best, other, key=lambda split: split.crowding)
    return best


def _balanced_rows(code: MatrixCode, messages: NDArray[np.int64], m: int) -> Iterator[list[int]]:
    """Yield candidate sets of m linear rows, each grown greedily from a different first row.

    By Parseval's theorem, positions spread evenly over the FHT's inputs when every sum of the rows
    has as many ones as zeros. So each step adds the row whose new sums have the least squared
    imbalance.
    """
    squares = balances(code.columns[: code.period], code.k)[messages].astype(np.float64) ** 2
    squares[0] = np.inf
    numbers = np.arange(len(messages))
    starts = min(_MOST_STARTS, _SEARCH_BUDGET // len(messages), len(messages) - 1)
    for row in np.argsort(squares, kind="stable")[:starts]:
        costs, chosen = squares, []
        for _ in range(m):
            chosen.append(int(messages[row]))
            costs = costs + costs[numbers ^ row]
            row = costs.argmin()
        yield echelon(chosen)
