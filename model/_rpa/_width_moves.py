"""The changes that `tune` makes to the word lengths of MFP-RPA's signals."""

from random import Random

from .._support import Json
from ._parameters import RpaParameters

# The options that a move may change. One that is listed twice is tried twice as often.
FHT_MOVES = ("key_drop", "key_drop", "fht_drop", "projection_bits")
VOTE_MOVES = ("vote_bits", "vote_bits", "vote_shift")


def likely_narrowings(rpa: RpaParameters) -> list[Json]:
    """Return changes of word lengths that often cost few errors, the likeliest first.

    The list has the same length at every LLR width, so some changes are not valid at small widths.
    """
    if rpa.code.r == 1:
        return [{"key_drop": 2}, {"fht_drop": 1, "key_drop": 1}]
    # Narrow votes give smaller totals, which a gain makes up for.
    votes = [{"vote_bits": bits, "gain": max(rpa.gain, 1)} for bits in (2, 3)]
    transforms: list[Json]
    if rpa.code.r == 2:
        transforms = [{"key_drop": 2}, {"fht_drop": 1, "key_drop": 2}, {"fht_drop": 2}, {}]
    else:
        # After two projections in a row the LLRs are only a few steps large. So it is the FHT's
        # high bits that can be spared, not its low bits.
        transforms = [{"projection_bits": _below(bits, rpa.format.bits or 0)} for bits in (4, 3)]
        transforms.append({})
    return [vote | transform for transform in transforms for vote in votes]


def move_width(rpa: RpaParameters, name: str, step: int, rng: Random) -> Json:
    """Return the changes of options for one move of a word length.

    Args:
        rpa: The decoder to move from.
        name: One of `FHT_MOVES` or `VOTE_MOVES`.
        step: 1 to raise the option's value, or -1 to lower it.
        rng: The source of random choices.
    """
    format, bits = rpa.format, rpa.format.bits or 0
    match name:
        case "vote_bits" if rpa.vote_bits is None:
            return {name: rng.choice((2, 3)), "gain": rng.choice((rpa.gain, max(rpa.gain, 1)))}
        case "vote_bits":
            return {name: _below((rpa.vote_bits or 0) + step, bits)}
        case "vote_shift":
            return {} if rpa.vote_shift is None else {name: rpa.vote_shift + step}
        case "projection_bits":
            return {name: _below((format.projection_bits or bits) + step, bits)}
        case "fht_drop":
            # The two drops add up, so a change of one is often best offset by the other.
            key_drop = rng.choice((format.key_drop, max(0, format.key_drop - step)))
            return {name: format.fht_drop + step, "key_drop": key_drop}
    return {name: format.key_drop + step if format.key_drop else rng.randint(1, 3)}


def following_bits(rpa: RpaParameters, step: int) -> Json:
    """Return the changes that should go with a change of the LLR width by `step` low bits.

    They keep the resolution and the range of each narrowed signal about as they were.
    """
    format, bits = rpa.format, (rpa.format.bits or 0) + step
    widths = {
        "fht_bits": format.fht_bits,
        "acc_bits": rpa.acc_bits,
        "projection_bits": format.projection_bits,
    }
    changes: Json = {name: width + step for name, width in widths.items() if width}
    if rpa.vote_bits:
        changes["vote_bits"] = _below(rpa.vote_bits, bits)
    if format.fht_drop and step < 0:
        changes["fht_drop"] = format.fht_drop + step
    elif format.key_drop:
        changes["key_drop"] = format.key_drop + step
    return changes


def _below(width: int, bits: int) -> int | None:
    """Return `width` if it is narrower than the LLRs' `bits`, or else None for full width."""
    return width if width < bits else None
