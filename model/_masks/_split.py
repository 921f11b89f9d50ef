"""The split of a code into a first-order part, a sign and masks. Model and core both read it."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._binary import balances, echelon, number_of, parity, span
from ._code import MatrixCode

# The search for linear rows visits about so many messages at each step, over all its starts.
_SEARCH_BUDGET = 1 << 18
_MOST_STARTS = 128


class Search(NamedTuple):
    """What decodes k rows: the first `masks` masks, and the first `points` coefficients of each.

    If `signed`, the largest magnitude wins. Otherwise the largest value does, even if negative.
    """

    masks: int
    points: int
    signed: bool


@dataclass(frozen=True)
class Split:
    """A basis of the messages, as numbers.

    Bit i of a coefficient's index adds `linear[i]` to the message, bit i of a mask's number adds
    `mask_rows[i]`, and a negative coefficient adds `sign`, which is 0 if the code has none.

    Of equally likely messages, the lowest `rank` wins: the message before the sign is added.
    Within one mask, that is always the lowest index.
    """

    code: MatrixCode
    linear: tuple[int, ...]
    mask_rows: tuple[int, ...]

    @property
    def sign(self) -> int:
        return self.code.inverting

    @property
    def points(self) -> int:
        """The size of the FHT."""
        return 1 << len(self.linear)

    @property
    def masks(self) -> int:
        return 1 << len(self.mask_rows)

    @property
    def in_order(self) -> bool:
        """Whether an earlier mask always has the lower rank, so that it simply keeps a tie."""
        return max(self.linear, default=0) < min(self.mask_rows, default=1 << self.code.k)

    @cached_property
    def inputs(self) -> NDArray[np.int64]:
        """For each position of one period, the FHT input that it is added to."""
        return self._bits_at_positions(self.linear)

    @cached_property
    def mask_bits(self) -> NDArray[np.int64]:
        """For each of them, its bits of the mask rows: mask t negates it if `t & bits` is odd."""
        return self._bits_at_positions(self.mask_rows)

    @cached_property
    def crowding(self) -> int:
        """The most positions of one period that share an FHT input."""
        return int(np.bincount(self.inputs).max())

    @cached_property
    def ranks(self) -> NDArray[np.int64]:
        """By `[mask, index]`."""
        return span(self.mask_rows)[:, None] ^ span(self.linear)

    def search(self, k: int) -> Search:
        """The part of this split that decodes the first `k` rows alone."""
        masks, points = (
            1 << sum(row < 1 << k for row in rows) for rows in (self.mask_rows, self.linear)
        )
        return Search(masks, points, 0 < self.sign < 1 << k)

    def _bits_at_positions(self, messages: tuple[int, ...]) -> NDArray[np.int64]:
        columns = self.code.columns[: self.code.period, None]
        return number_of(parity(columns & np.array(messages, np.int64)))


@lru_cache(64)
def split_of(code: MatrixCode) -> Split:
    """An FHT with room for every different column, and few positions on each of its inputs.

    The first rows are kept as the linear ones unless others spread the positions better.
    """
    rows = [1 << i for i in range(code.k) if i != code.inverting.bit_length() - 1]
    counts = np.unique(code.columns[: code.period], return_counts=True)[1]
    m = min(len(rows), (len(counts) - 1).bit_length())

    def with_linear(linear: list[int]) -> Split:
        highest = {1 << row.bit_length() - 1 for row in linear}
        return Split(code, tuple(linear), tuple(row for row in rows if row not in highest))

    best, least = with_linear(rows[:m]), max(counts.max(), -(-code.period >> m))
    others = map(with_linear, _balanced_rows(code, span(rows), m))
    while best.crowding > least and (other := next(others, None)):
        best = min(best, other, key=lambda split: split.crowding)
    return best


def _balanced_rows(code: MatrixCode, messages: NDArray[np.int64], m: int) -> Iterator[list[int]]:
    """Sets of m rows, each grown greedily from another first one.

    By Parseval, positions spread evenly when every sum of the rows has as many ones as zeros.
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
