"""A short CRC in the last bits of a message, by which k-SRPA can choose among its words."""

from functools import cache

import numpy as np

from .._common import Bits, powers

MAX_CRC_BITS = 10


@cache
def _check_matrix(payload_bits: int, crc_bits: int) -> Bits:
    """Return the CRC of each payload bit alone, shape `(payload_bits, crc_bits)`."""
    # Payload bit i stands for x^(crc_bits + i), and alpha^j is the remainder of x^j.
    table = powers(crc_bits) if crc_bits > 1 else (1,)
    remainders = np.array([table[(crc_bits + i) % len(table)] for i in range(payload_bits)])
    return ((remainders[:, None] >> np.arange(crc_bits)) & 1).astype(np.uint8)


def crc_of(payloads: Bits, crc_bits: int) -> Bits:
    """Compute the CRC: the remainder of division by the primitive polynomial of degree `crc_bits`.

    Args:
        payloads: Bits, shape `(..., payload_bits)`.
        crc_bits: The length of the CRC.

    Returns:
        The CRCs, lowest power first, shape `(..., crc_bits)`.
    """
    return ((payloads @ _check_matrix(payloads.shape[-1], crc_bits)) & 1).astype(np.uint8)
