"""The form in which an LLR waits until it votes, which is called a *voter*.

Without the option `vote_bits`, a voter is the LLR itself. With it, a vote is a narrow odd number
2h + 1, and the voter is h in two's complement. Inverting h then negates the vote, with no carry.
"""

from amaranth.hdl import Cat, Const, Module, ShapeLike, Value, signed
from amaranth.lib import data

from ....model._rpa import Rpa
from ..._lib import invert_if, llr_array, llr_layout, llr_values, named, saturate_unsigned


def voter_shape(rpa: Rpa) -> ShapeLike:
    """Return the shape of one voter."""
    return llr_layout(rpa.format) if rpa.vote_bits is None else signed(rpa.vote_bits)


def voter_bits(rpa: Rpa) -> int:
    """Return the width of one voter."""
    return rpa.vote_bits or llr_layout(rpa.format).size


def voter_values(rpa: Rpa) -> list[int]:
    """Return the vote that each bit pattern of a voter stands for, indexed by the pattern."""
    if rpa.vote_bits is None:
        return llr_values(rpa.format)
    halves = (Const(pattern, signed(rpa.vote_bits)) for pattern in range(1 << rpa.vote_bits))
    return [2 * half.value + 1 for half in halves]


def voters_of(m: Module, rpa: Rpa, llrs: Value) -> Value:
    """Return the voters of a beat of `llrs`, within the cycle. This is the model's `Rpa.vote`."""
    if rpa.vote_bits is None or rpa.vote_shift is None:
        return llrs
    lanes, voters = len(llrs) // llr_layout(rpa.format).size, []
    beat = data.View(llr_array(rpa.format, lanes), llrs)
    for llr in (beat[z] for z in range(lanes)):
        # Sign and magnitude can hold -0, which must vote as the model's 0 does.
        negative = named(m, llr.negative & llr.magnitude.any(), "votes_negative")
        level = saturate_unsigned(llr.magnitude[rpa.vote_shift :], rpa.vote_bits - 1)
        voters.append(Cat(invert_if(negative, level), negative))
    return named(m, Cat(voters), "narrow_voters")
