"""The delay lines in which LLRs and words wait. They are a sixth of the core."""

from amaranth.hdl import Cat, Module, Value

from ....model import Code
from ..._codes import butterfly, butterfly_steps, coefficients
from ..._lib import LogicCounts, Pipeline, cycles_for, delayed, delays_in_memory, long_delay, named

_MOST_FLIP_FLOPS = 256
# A memory this wide fills whole block RAMs, and has its own address counters close by.
_SLICE = 144
# What LUT memories of 16 words hold. A few flip-flops more cost less than twice those memories.
_SHALLOW, _MOST_EXTRA = 17, 4


def is_long(cycles: int) -> bool:
    """Whether the shallow LUT memories cannot hold it."""
    return cycles > _SHALLOW + _MOST_EXTRA


def _in_memory(cycles: int) -> int:
    return _SHALLOW if 0 < cycles - _SHALLOW <= _MOST_EXTRA else cycles


def delay_line(m: Module, value: Value, cycles: int, name: str) -> Value:
    """`value` as it was `cycles` cycles ago."""
    stored = _in_memory(cycles)
    value = delayed(m, named(m, value, name), cycles - stored, name)
    slices = (
        long_delay(m, value[at : at + _SLICE], stored, f"{name}_{at // _SLICE}", _MOST_FLIP_FLOPS)
        for at in range(0, len(value), _SLICE)
    )
    return named(m, Cat(slices), f"late_{name}")


def count_delay_line(counts: LogicCounts, bits: int, cycles: int) -> None:
    stored = _in_memory(cycles)
    for at in range(0, bits, _SLICE):
        if delays_in_memory(width := min(_SLICE, bits - at), stored, _MOST_FLIP_FLOPS):
            counts.add_memory(width, stored - 1)
            counts["counters"] += 2 * stored.bit_length()
            counts["registers"] += width * (1 + cycles - stored)
        else:
            counts["registers"] += width * cycles


def _message_cycles(code: Code, depth: int, cycles: int) -> int:
    """How long a codeword waits as its message. 0 if it stays as it is."""
    if code.n * cycles <= _MOST_FLIP_FLOPS:
        return 0
    return max(0, cycles - cycles_for(depth, 2 * butterfly_steps(code)))


def delayed_codeword(m: Module, code: Code, depth: int, word: Value, cycles: int) -> Value:
    """A codeword as it was `cycles` cycles ago. Only its message waits, to be encoded again."""
    if not (waiting := _message_cycles(code, depth, cycles)):
        return delayed(m, word, cycles, "word")
    pipe = Pipeline(m, depth, 2 * butterfly_steps(code))
    terms = butterfly(m, word, "terms", pipe)
    message = delay_line(m, Cat(terms[s] for s in code.monomials), waiting, "message")
    return butterfly(m, coefficients(code, message), "encoded", pipe)


def count_delayed_codeword(counts: LogicCounts, code: Code, depth: int, cycles: int) -> None:
    if waiting := _message_cycles(code, depth, cycles):
        count_delay_line(counts, code.k, waiting)
        counts["words"] += code.k + code.n * code.r
    else:
        counts["registers"] += code.n * cycles
