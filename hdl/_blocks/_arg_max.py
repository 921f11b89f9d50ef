"""The search for the best coefficient of a Hadamard transform, for `FhtCore` and `FhtPeak`.

The coefficients become candidates, which are compared in a knock-out tree. The transform's last
stage can be *merged* into that search: of a + b and a - b only the larger magnitude matters, and
that is |a| + |b|. So each pair needs one adder in place of two adders and a comparison.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from .._lib import Pipeline, invert_if, named
from ._transform import Stages, trimmed


class Candidate(NamedTuple):
    """A coefficient in the search. The larger key wins, and the earlier candidate wins a tie.

    Attributes:
        key: The unsigned value that is compared.
        negative: High if the coefficient is negative.
        row: The low bits of the coefficient's index. Each round of the search adds one bit.
    """

    key: Value
    negative: Value
    row: Value


def _carried(pipe: Pipeline, candidates: list[Candidate]) -> list[Candidate]:
    """End a step of `pipe` with these candidates, and return them as they are after it."""
    keys = pipe.step("key", (each.key for each in candidates))
    rests = pipe.also("choice", (Cat(each.negative, each.row) for each in candidates))
    return [Candidate(key, rest[0], rest[1:]) for key, rest in zip(keys, rests, strict=True)]


def magnitude(x: Value, shares_parity: bool) -> Candidate:
    """Return the candidate whose key is the magnitude of the coefficient `x`.

    With `shares_parity`, all coefficients have the same lowest bit, so the key leaves it out.
    """
    lowest = 1 if shares_parity else 0
    key = (invert_if(x[-1], x[:-1]) + x[-1])[lowest:-1]
    return Candidate(key, x[-1], Const(0, 0))


class Pair(NamedTuple):
    """The better of the two coefficients a + b and a - b.

    Attributes:
        key: The better coefficient's magnitude, without any low bits that all pairs share.
        negative: High if that coefficient is negative.
        sum_wins: High if it is a + b, and low if it is a - b.
    """

    key: Value
    negative: Value
    sum_wins: Value


def merged_pairs(
    stages: Stages,
    values: Sequence[Value],
    shared: bool,
    flips: Sequence[Value] | None = None,
    signed: Value | None = None,
) -> list[Pair]:
    """Return the better of a + b and a - b for each pair, as |a| + |b|. This takes one step.

    Args:
        stages: The transform's pipeline.
        values: The inputs of the last stage: first every a, then every b.
        shared: Whether all a have the same lowest bit, and all b too. The keys then leave it out.
        flips: For each value, whether to negate it. By default the negative values are negated. If
            `flips` is given, a key may be negative, so it is in two's complement and two bits
            wider.
        signed: Whether a negative coefficient may win. While it is low, values are compared and not
            magnitudes, so a = 0 does not make a + b and a - b tie.
    """
    m, pipe, half = stages.m, stages.pipe, len(values) // 2
    a_even, b_even = (~values[0][0], ~values[half][0]) if shared else (1, 1)
    low = 1 if shared else 0

    def key_bits(value: Value) -> Value:
        # A key that may be negative needs a second sign bit. A magnitude needs none.
        return Cat(value[low:], value[-1]) if flips else value[low:-1]

    sums, carries, flags = [], [], []
    for k in range(half):
        a, b = values[k], values[half + k]
        a_flips, b_flips = (flips[k], flips[half + k]) if flips else (a[-1], b[-1])
        # To negate a value is to invert it and add 1. A shared lowest bit adds the same to every
        # pair, so it is left out. The added 1 then reaches the other bits only if the value is
        # even.
        x = named(m, invert_if(a_flips, key_bits(a)), "inverted")
        y = named(m, invert_if(b_flips, key_bits(b)), "inverted")
        # An adder has only one carry input, but both negations may add a 1. A row of half adders,
        # which fits into the inverters' LUTs, makes room for the second.
        sums.append(x ^ y)
        carries.append(Cat(a_flips & a_even, x & y))
        a_zero, b_zero = ~a[low:].any() & a_even, ~b[low:].any() & b_even
        if signed is not None:
            a_zero &= signed
        flags.append(Cat(a_flips, b_flips, a_zero, b_zero, b_flips & b_even))
    sums = pipe.step("half_sum", sums)
    carries, flags = pipe.also("half_carry", carries), pipe.also("flags", flags)

    pairs = []
    for total, carry, flag in zip(sums, carries, flags, strict=True):
        a_flips, b_flips, a_zero, b_zero, carry_in = flag
        # If a or b is zero, the two coefficients tie, and a + b wins since it has the lower index.
        # This is settled beside the adder, because the test for zero alone fills the step before.
        sum_wins = named(m, (a_flips == b_flips) | a_zero | b_zero, "sum_wins")
        key = (total + carry + carry_in)[: len(carry)]
        pairs.append(Pair(key, a_flips | (b_flips & sum_wins), sum_wins))
    return pairs


def merged_odd_pairs(stages: Stages, values: Sequence[Value]) -> list[Pair]:
    """Return the same as `merged_pairs`, for `values` x that each stand for 2x + 1.

    The option `key_drop` gives such values, and they take far less logic. None of them is zero, and
    inverting a negative x gives its magnitude in the same form, with no carry. Like the other short
    adders of such a core, these are `trimmed`.
    """
    half = len(values) // 2
    sizes = stages.pipe.step("size", (invert_if(x[-1], x[:-1]) for x in values))
    signs = zip(values[:half], values[half:], strict=True)
    flags = stages.pipe.also("flags", (Cat(a[-1] == b[-1], a[-1]) for a, b in signs))
    return [
        Pair(trimmed(a + b, a, a[-1] == b[-1]), flag[1], flag[0])
        for a, b, flag in zip(sizes[:half], sizes[half:], flags, strict=True)
    ]


def best_of(
    stages: Stages,
    candidates: list[Candidate],
    barred: Callable[[int], Value | None] = lambda bit: None,
) -> Candidate:
    """Return the best of the `candidates` of all beats.

    The search takes one step to register the candidates and one for each round of the knock-out. If
    the transform is folded, a register then keeps the best of the beats.

    Args:
        stages: The transform's pipeline.
        candidates: One beat of candidates, in the order of their indices.
        barred: Takes the number of a bit of the index, and returns a flag or None. While the flag
            is high, no candidate whose index has that bit set can win.
    """
    m, pipe = stages.m, stages.pipe
    candidates = _carried(pipe, candidates)
    while len(candidates) > 1:
        rivals = zip(candidates[0::2], candidates[1::2], strict=True)
        bar = barred(len(candidates[0].row))
        candidates = _carried(pipe, [_better(m, early, late, bar) for early, late in rivals])
    [best] = candidates
    if not len(beat := stages.beat()):
        return best
    bars = [(bit, barred(len(best.row) + at)) for at, bit in enumerate(beat)]
    return _best_of_beats(m, best, beat, [bit & bar for bit, bar in bars if bar is not None])


def _better(m: Module, early: Candidate, late: Candidate, barred: Value | None) -> Candidate:
    """Return the winner of two candidates, with one more bit of its row.

    The `late` one wins only with a larger key, and never while `barred` is high.
    """
    larger = (early.key - late.key)[-1]
    later = named(m, larger if barred is None else larger & ~barred, "later")
    row = Mux(later, late.row, early.row) if len(early.row) else early.row
    return Candidate(
        Mux(later, late.key, early.key),
        Mux(later, late.negative, early.negative),
        Cat(row, later),
    )


def _best_of_beats(m: Module, candidate: Candidate, beat: Value, bars: list[Value]) -> Candidate:
    """Return a register with the best candidate since beat 0. Any high flag in `bars` bars a beat.

    The beat's number becomes the high bits of the row.
    """
    current = candidate._replace(row=Cat(candidate.row, beat))
    key, negative, row = (
        Signal(len(part), name=f"best_{name}", reset_less=True)
        for name, part in current._asdict().items()
    )
    larger = current.key > key
    wins = larger & ~Cat(bars).any() if bars else larger
    with m.If((beat == 0) | wins):
        m.d.sync += Cat(key, negative, row).eq(Cat(*current))
    return Candidate(key, negative, row)
