"""Cyclic shifts of a frame's positions, for MFP-RPA's cyclic selection and for the ensemble.

The positions are taken as the elements of GF(2^m). Multiplying every position by a power of the
primitive element alpha keeps position 0, and shifts the other n - 1 cyclically in the order of
`powers`. That permutation turns each Reed-Muller codeword into another.
"""

from functools import cache

# The primitive polynomial for each m, as a bit pattern. Alpha is the element 2. Another choice
# would change the decoded bits.
_POLYNOMIALS = {2: 7, 3: 11, 4: 19, 5: 37, 6: 67, 7: 131, 8: 285, 9: 529, 10: 1033}


@cache
def powers(m: int) -> tuple[int, ...]:
    """Return alpha^0 to alpha^(n-2), which lists every non-zero position once."""
    values = [1]
    for _ in range(2**m - 2):
        doubled = values[-1] << 1
        values.append(doubled ^ _POLYNOMIALS[m] if doubled >> m else doubled)
    return tuple(values)


@cache
def shifted_positions(m: int, shift: int) -> tuple[int, ...]:
    """Return alpha^shift * z for every position z, in order of z. `shift` may be negative."""
    table, result = powers(m), [0] * 2**m
    for exponent, z in enumerate(table):
        result[z] = table[(exponent + shift) % len(table)]
    return tuple(result)
