"""The generator matrices of the codes that standards use.

`docs/reference/codes.md` says what they were checked against.
"""

from typing import NamedTuple

from .._support import InputError, shown


class Table(NamedTuple):
    """A generator matrix, written in strings of 0 and 1 that start with the first bit sent.

    Attributes:
        rows: The matrix's rows. Row i is multiplied by message bit i.
        offset: A fixed word that is XORed onto every codeword, or an empty string for none.
        copies: How many times the word is sent, unless the user gives another length.
    """

    rows: tuple[str, ...]
    offset: str = ""
    copies: int = 1


def _counting(m: int) -> tuple[str, ...]:
    """Return the m rows of length 2^m whose column j is the number j."""
    return tuple(("0" * 2**i + "1" * 2**i) * 2 ** (m - 1 - i) for i in range(m))


# TS 36.212 table 5.2.2.6.4-1, and TS 38.212 table 5.3.3.3-1.
_3GPP = (
    "11111111111111111111111111111111",
    "11001100100101011010010111010010",
    "01011010011100001000100110111110",
    "00111001110011000110010010110110",
    "00000111110000111110001110001110",
    "00000000001111111111000001111110",
    "00100110011100011011100011001110",
    "00001101101011110010001011010110",
    "00110111000110000100001110111110",
    "01100010111011011000010110110010",
    "11111111111111110000111101000010",
)
# TS 36.212 table 5.2.3.3-1: the rows above, cut to 20 bits, and two more.
_LTE = (*(row[:20] for row in _3GPP), "11111111111111001100", "00111111111111111100")
# TS 25.212 table 8.
_UMTS = (
    "10101010101010110101010101010100",
    "01100110011001101100110011001100",
    "00011110000111100011110000111100",
    "00000001111111100000001111111100",
    "00000000000000011111111111111101",
    "11111111111111111111111111111111",
    "01010000110001111100000111011101",
    "00000011100110111011011100011100",
    "00010101111100100110110010101100",
    "00111000011011101011110101000100",
)
# EN 302 307-1, 5.5.2.4.
_DVB = (*_counting(6)[1:], "1" * 64, _counting(6)[0])
_DVB_SCRAMBLER = "0111000110011101100000111100100101010011010000100010110111111010"
_HQC = (*_counting(7), "1" * 128)

STANDARDS = {
    "3gpp-32": Table(_3GPP),
    # TS 38.212 tables 5.3.3.1-1 and 5.3.3.2-1, without their placeholder bits.
    "nr-1bit": Table(("1",)),
    "nr-2bit": Table(("101", "011")),
    "lte-20": Table(_LTE),
    "umts-tfci": Table(_UMTS),
    "dvb-s2-pls": Table(_DVB, _DVB_SCRAMBLER),
    "hqc-x3": Table(_HQC, copies=3),
    "hqc-x5": Table(_HQC, copies=5),
}


def refuse_hqc_level(what: str, name: str) -> None:
    """Raise an error that lists the HQC codes, if the unknown `name` starts with `hqc`.

    The usual suggestion, the nearest spelling, could lead to the code of the wrong security level.
    `what` is the noun for the message, such as `code`.
    """
    if name.strip().lower().startswith("hqc"):
        raise InputError(
            f"unknown {what} {shown(name)}; give hqc-x3 for HQC-128 (HQC-1), and hqc-x5 for "
            "HQC-192 (HQC-3) and HQC-256 (HQC-5)"
        )
