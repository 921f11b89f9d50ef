"""The delay lines in which LLRs and words wait while other parts of the recursion work.

They make up about a sixth of the ensemble core, so their form is chosen with care.
"""

from amaranth.hdl import Cat, Module, Value

from ....model import Code
from ..._codes import butterfly, butterfly_steps, coefficients
from ..._lib import LogicCounts, Pipeline, cycles_for, delayed, delays_in_memory, long_delay, named

# A delay line of more bits than this goes into a memory.
_MOST_FLIP_FLOPS = 256
# A wide line is cut into memories of this width. Each then fills whole block RAMs, and has its own
# address counters close by.
_SLICE = 144
# LUT memories of 16 words give a delay of up to `_SHALLOW` cycles. For up to `_MOST_EXTRA` cycles
# more, extra flip-flops cost less than doubling those memories.
_SHALLOW, _MOST_EXTRA = 17, 4


def is_long(cycles: int) -> bool:
    """Return whether a delay is too long for LUT memories of 16 words and a few flip-flops."""
    return cycles > _SHALLOW + _MOST_EXTRA


def _in_memory(cycles: int) -> int:
    """Return the part of a delay that goes to `long_delay`. Flip-flops make up the rest."""
    return _SHALLOW if 0 < cycles - _SHALLOW <= _MOST_EXTRA else cycles


def delay_line(m: Module, value: Value, cycles: int, name: str) -> Value:
    """Return `value` as it was `cycles` cycles ago, from flip-flops, memories or both."""
    stored = _in_memory(cycles)
    value = delayed(m, named(m, value, name), cycles - stored, name)
    slices = (
        long_delay(m, value[at : at + _SLICE], stored, f"{name}_{at // _SLICE}", _MOST_FLIP_FLOPS)
        for at in range(0, len(value), _SLICE)
    )
    return named(m, Cat(slices), f"late_{name}")


def count_delay_line(counts: LogicCounts, bits: int, cycles: int) -> None:
    """Add a `delay_line` of that width and length to the area estimate."""
    stored = _in_memory(cycles)
    for at in range(0, bits, _SLICE):
        width = min(_SLICE, bits - at)
        if delays_in_memory(width, stored, _MOST_FLIP_FLOPS):
            counts.add_memory(width, stored - 1)
            counts["counters"] += 2 * stored.bit_length()
            counts["registers"] += width * (1 + cycles - stored)
        else:
            counts["registers"] += width * cycles


def _message_cycles(code: Code, depth: int, cycles: int) -> int:
    """Return how many of the `cycles` a delayed codeword spends as its message.

    The others go on recovering the message and encoding it again. The result is 0 if the delay is
    too small or too short for that, and the codeword then waits as it is.
    """
    if code.n * cycles <= _MOST_FLIP_FLOPS:
        return 0
    return max(0, cycles - cycles_for(depth, 2 * butterfly_steps(code)))


def delayed_codeword(m: Module, code: Code, depth: int, word: Value, cycles: int) -> Value:
    """Return a codeword of `code` as it was `cycles` cycles ago.

    In a long delay only the word's k message bits wait, and are encoded again at the end. That
    logic has `depth` steps between registers.
    """
    waiting = _message_cycles(code, depth, cycles)
    if not waiting:
        return delayed(m, word, cycles, "word")
    pipe = Pipeline(m, depth, 2 * butterfly_steps(code))
    terms = butterfly(m, word, "terms", pipe)
    message = delay_line(m, Cat(terms[s] for s in code.monomials), waiting, "message")
    return butterfly(m, coefficients(code, message), "encoded", pipe)


def count_delayed_codeword(counts: LogicCounts, code: Code, depth: int, cycles: int) -> None:
    """Add a `delayed_codeword` with these parameters to the area estimate."""
    if waiting := _message_cycles(code, depth, cycles):
        count_delay_line(counts, code.k, waiting)
        counts["words"] += code.k + code.n * code.r
    else:
        counts["registers"] += code.n * cycles
