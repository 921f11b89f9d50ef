"""Positions as elements of GF(2^m), for cyclic selection."""

from functools import cache

# Primitive polynomials; alpha is the element 2. They are part of the decoder's definition.
_POLYNOMIALS = {2: 7, 3: 11, 4: 19, 5: 37, 6: 67, 7: 131, 8: 285, 9: 529, 10: 1033}


@cache
def powers(m: int) -> tuple[int, ...]:
    """alpha^0 to alpha^(n-2): every non-zero position once."""
    values = [1]
    for _ in range(2**m - 2):
        doubled = values[-1] << 1
        values.append(doubled ^ _POLYNOMIALS[m] if doubled >> m else doubled)
    return tuple(values)


@cache
def turned(m: int, turn: int) -> tuple[int, ...]:
    """alpha^turn * z for every position z. `turn` may be negative."""
    table, result = powers(m), [0] * 2**m
    for exponent, z in enumerate(table):
        result[z] = table[(exponent + turn) % len(table)]
    return tuple(result)
