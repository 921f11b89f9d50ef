"""A binary linear code given by its generator matrix: a standard's, or a user's own."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._common import Bits, BlockCode, Llrs, check_options, option, settle, whole
from .._support import InputError, Json, integer
from ._binary import balances, bits_of, first_independent, number_of, parity
from ._matrix import TRANSPOSE, name_or_rows, names_file
from ._standards import STANDARDS, Table

MAX_LENGTH = 8192
_ADD_IDENTITY = "if it gives only the parity bits, put the identity matrix beside it"


def _table(code: str) -> Table:
    """Return the table for a value of the option `code`: a standard's name, or stored rows."""
    return STANDARDS.get(code) or Table(tuple(code.split(",")))


def _kept_rows(name: str, value: object, code: "MatrixCode") -> int:
    """Check the option `k`, which may be at most the number of rows in the code's table."""
    return integer(name, value, 1, len(_table(code.code).rows))


@dataclass(frozen=True, kw_only=True)
class MatrixCode(BlockCode):
    """The code of the first `k` rows of a generator matrix, repeated or cut to `length` bits.

    Some members take or give a message as a number, whose least significant bit is message bit 0.

    Attributes:
        code: A standard's name, or the matrix's rows of 0 and 1 with commas between them.
        k: The number of message bits, and of the matrix's rows that are used.
        length: The number of bits that are sent. Standards call it E.

    Example:
        >>> code = MatrixCode(code="3gpp-32", k=3, length=8)
        >>> str(code), code.encode([0, 1, 0]).tolist()
        ('3gpp-32 (8,3)', [1, 1, 0, 0, 1, 1, 0, 0])
    """

    # fmt: off
    code: str = option(
        "NAME", f"a short code in place of RM(m, r): {', '.join(STANDARDS)}, or a file with a "
        "generator matrix", None, lambda _, value, __: name_or_rows(value), usual="RM(m, r)",
        displaces=("k", "length"), names_file=names_file)
    k: int = option(  # pyright: ignore[reportIncompatibleMethodOverride]
        "K", "with --code, the number of message bits: only the first K rows of the matrix are "
        "used", None, _kept_rows, usual="all", sweep="list")
    length: int = option(
        "E", "with --code, the number of bits sent: the codeword is repeated or cut to this "
        f"length, up to {MAX_LENGTH:,}", None, whole(1, MAX_LENGTH), usual="the code's",
        sweep="list")
    # fmt: on

    def __post_init__(self) -> None:
        check_options(self)
        if not self.code:
            raise InputError(f"give --code: a matrix file, or one of {', '.join(STANDARDS)}")
        settle(self, k=self.k or len(self._table.rows), length=self.length or self._usual_length)
        if self.k > (width := len(self._table.rows[0])):
            raise InputError(
                f"the matrix has {self.k} rows of only {width} bits, so its rows are dependent; "
                f"{TRANSPOSE}, and {_ADD_IDENTITY}"
            )
        independent = first_independent([int(row, 2) for row in self._table.rows[: self.k]])
        if len(independent) < self.k:
            row = min({*range(self.k)} - {*independent})
            raise InputError(
                f"the code's rows are dependent: row {row + 1}, counting from 1, is zero or a sum "
                "of rows above it, so two messages give one word; remove it"
            )
        if self.length < (least := self.least_length(self.k)):
            raise InputError(
                f"at length {self.length} two messages of {self.name} give one word; k = {self.k} "
                f"needs a length of {least} or more"
            )

    @cached_property
    def _table(self) -> Table:
        return _table(self.code)

    @property
    def _usual_length(self) -> int:
        return len(self._table.rows[0]) * self._table.copies

    @cached_property
    def _digest(self) -> str:
        return hashlib.sha256(self.code.encode()).hexdigest()

    @property
    def is_standard(self) -> bool:
        """Whether the code is a standard's, as opposed to a user's matrix."""
        return self.code in STANDARDS

    @property
    def name(self) -> str:
        """The standard's name, or for a user's matrix a name made from a hash of its rows."""
        return self.code if self.is_standard else f"matrix-{self._digest[:12]}"

    def __str__(self) -> str:
        return f"{self.name} ({self.n},{self.k})"

    def caution(self) -> str | None:
        """Return a warning, with the fix, if a user's matrix is probably not the one meant."""
        rows = self._table.rows
        if self.is_standard:
            return None
        if len(rows) == 1 and "0" in rows[0]:
            return (
                f"{self} has one row, whose zeros carry nothing; if that is several rows run "
                "together, write each on its own line"
            )
        if self.k > 1 and self.distance == 1:
            fix = "give a greater length" if self.n < len(rows[0]) else _ADD_IDENTITY
            return f"{self} has distance 1, and so corrects nothing; {fix}"
        return None

    def to_options(self) -> Json:
        options = {"code": self.code, "k": self.k, "length": self.length}
        usual = {"k": len(self._table.rows), "length": self._usual_length}
        return {name: value for name, value in options.items() if value != usual.get(name)}

    @property
    def noise_key(self) -> tuple[int, ...]:
        return int(self._digest[:8], 16), self.k, self.n

    @property
    def n(self) -> int:
        return self.length

    @cached_property
    def _all_columns(self) -> NDArray[np.int64]:
        """The columns of the whole table as numbers, before rows are dropped or the word is cut."""
        return number_of(np.array([[*map(int, row)] for row in self._table.rows], np.uint8).T)

    @cached_property
    def period(self) -> int:
        """The number of positions after which every word repeats, whatever k is. At most n."""
        columns = self._all_columns
        shifts = (each for each in range(1, len(columns) + 1) if len(columns) % each == 0)
        shortest = next(each for each in shifts if (columns == np.roll(columns, each)).all())
        return min(self.n, len(self._table.offset) or shortest)

    @cached_property
    def columns(self) -> NDArray[np.int64]:
        """The generator matrix's n columns, each as a number whose bit i belongs to row i."""
        return np.resize(self._columns_of(self.k), self.n)

    def _columns_of(self, k: int) -> NDArray[np.int64]:
        """Return the columns of the table's first `k` rows, before the word is repeated or cut."""
        return self._all_columns & ((1 << k) - 1)

    @cached_property
    def offset(self) -> Bits:
        """The n bits that are XORed onto every word: a standard's scrambler, or else zeros."""
        return np.resize(np.array([*map(int, self._table.offset or "0")], np.uint8), self.n)

    @cached_property
    def inverting(self) -> int:
        """The message whose rows sum to all ones, before the word is cut, or 0 if none does.

        Adding this message to another one inverts the other's codeword.
        """
        columns = self._columns_of(self.k)
        return int((balances(columns, self.k) == -len(columns)).argmax())

    def least_length(self, k: int) -> int:
        """Return the shortest length at which all messages of `k` bits have different words."""
        return first_independent(self._columns_of(k).tolist())[-1] + 1

    @cached_property
    def _weights(self) -> NDArray[np.int64]:
        """The Hamming weight of each non-zero message's word, without the offset."""
        return (self.n - balances(self.columns, self.k)[1:]) // 2

    @property
    def distance(self) -> int:
        return int(self._weights.min())

    @property
    def neighbours(self) -> int:
        return int((self._weights == self.distance).sum())

    @cached_property
    def recovery(self) -> dict[int, int]:
        """How to recover a message from the first k positions that determine it.

        Each key is such a position. If the word has a 1 there, once the offset is removed, the
        value
        is XORed into the message number.
        """
        places = first_independent(self.columns.tolist())
        seen = number_of(parity(np.arange(1 << self.k)[:, None] & self.columns[places]))
        return {place: int((seen == 1 << i).argmax()) for i, place in enumerate(places)}

    def words_of(self, numbers: ArrayLike) -> Bits:
        """Return the codewords, shape `(..., n)`, of messages given as numbers, shape `(...)`."""
        chosen = np.asarray(numbers, np.uint16)[..., None] & self.columns.astype(np.uint16)
        return parity(chosen) ^ self.offset

    def encode(self, messages: ArrayLike) -> Bits:
        return self.words_of(number_of(self._checked_bits(messages, self.k, "message")))

    def message(self, words: ArrayLike) -> Bits:
        """Recover the messages of codewords, from the first k positions that determine them.

        Args:
            words: Bits, shape `(..., n)`. Errors in them are not corrected.

        Returns:
            The messages, shape `(..., k)`.
        """
        places = list(self.recovery)
        bits = self._checked_bits(words, self.n, "word")[..., places] ^ self.offset[places]
        return bits @ bits_of(list(self.recovery.values()), self.k) & np.uint8(1)

    def is_codeword(self, words: ArrayLike) -> NDArray[np.bool_]:
        return np.asarray((self.encode(self.message(words)) == words).all(axis=-1))

    def add_repeats(self, llrs: Llrs) -> Llrs:
        """Add up the LLRs of the positions that repeat one another, in the order they were sent.

        Args:
            llrs: Shape `(..., n)`. The offset is not removed from them.

        Returns:
            The sums, shape `(..., period)`.
        """
        sums = llrs[..., : self.period].copy()
        for start in range(self.period, self.n, self.period):
            repeat = llrs[..., start : start + self.period]
            sums[..., : repeat.shape[-1]] += repeat
        return sums
