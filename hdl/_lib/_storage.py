"""Memories, and the queue and the delay line that are made from them.

No design depends on what a RAM holds at reset, or on what a read gives while the same word is being
written. So any vendor's RAM will do, with no logic around it.
"""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Module, Shape, ShapeLike, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ._pipeline import delayed

# By default, a delay line of more bits than this goes into a memory.
_MOST_FLIP_FLOPS = 2048


def ram(shape: ShapeLike, depth: int) -> Memory:
    """Return a RAM of `depth` words of `shape`, with no ports yet."""
    # These attributes tell synthesis to leave out the logic that would emulate a read during a
    # write to the same word. The first is Yosys's spelling, and the second is Quartus's.
    attributes: Any = {"no_rw_check": 1, "ramstyle": "no_rw_check"}
    return Memory(shape=shape, depth=depth, init=[], attrs=attributes)


def rom(layout: data.Layout, entries: Sequence[Any]) -> Memory:
    """Return a ROM whose `entries` are dictionaries of the layout's fields. Others are 0."""
    return Memory(shape=layout, depth=max(2, len(entries)), init=entries)


class Fifo(wiring.Component):
    """A first-in, first-out queue in a circular buffer, with no flags for full or empty.

    Its user must know from the schedule when it holds a word and when it has room. A word takes at
    least two cycles to pass through::

        push    1  .  .  .
        pushed  A  .  .  .
        pop     .  1  .  .
        popped  .  .  A  A

    Parameters:
        shape: The shape of a word.
        depth: The most words that it must hold. The memory is rounded up to a power of two.
        drop_words: The number of words that `drop` skips.

    Ports:
        push: In, 1 bit. High to add `pushed` to the queue.
        pushed: In, `shape`. Valid with `push`.
        pop: In, 1 bit. High to remove the oldest word, at least one cycle after its `push`.
        popped: Out, `shape`. The removed word, from the cycle after `pop`. It stays until another
            word is removed.
        drop: In, 1 bit. High to skip `drop_words` words unread, after any `pop` of the same cycle.
    """

    push: Signal
    pushed: data.View
    pop: Signal
    popped: data.View
    drop: Signal

    def __init__(self, shape: ShapeLike, depth: int, *, drop_words: int = 0) -> None:
        self._shape, self._drop_words = shape, drop_words
        self._address_bits = max(1, ceil_log2(depth))
        super().__init__(
            {"push": In(1), "pushed": In(shape), "pop": In(1), "popped": Out(shape), "drop": In(1)}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.words = words = ram(Shape.cast(self._shape), 1 << self._address_bits)
        write, read = words.write_port(), words.read_port()
        head = Signal(self._address_bits, name="head")
        tail = Signal(self._address_bits, name="tail")
        m.d.comb += [write.en.eq(self.push), write.addr.eq(head), write.data.eq(self.pushed)]
        m.d.comb += [read.en.eq(self.pop), read.addr.eq(tail), self.popped.eq(read.data)]
        with m.If(self.push):
            m.d.sync += head.eq(head + 1)
        with m.If(self.pop):
            m.d.sync += tail.eq(tail + 1)
        if self._drop_words:
            with m.If(self.drop):
                m.d.sync += tail.eq(tail + self.pop + self._drop_words)
        return m


def delays_in_memory(width: int, cycles: int, most_flip_flops: int = _MOST_FLIP_FLOPS) -> bool:
    """Return whether `long_delay` uses a memory to delay `width` bits by `cycles` cycles."""
    return cycles >= 6 and width * cycles > most_flip_flops


def long_delay(
    m: Module, value: Value, cycles: int, name: str, most_flip_flops: int = _MOST_FLIP_FLOPS
) -> Value:
    """Return `value` as it was `cycles` cycles ago, from a memory if flip-flops would be too many.

    A line of only a few cycles, or of at most `most_flip_flops` bits in all, stays in registers.
    """
    if not delays_in_memory(len(value), cycles, most_flip_flops):
        return delayed(m, value, cycles, name)
    m.submodules[name] = words = ram(len(value), 1 << ceil_log2(cycles - 1))
    write, read = words.write_port(), words.read_port()
    head = Signal(ceil_log2(cycles - 1), name=f"{name}_head")
    # The read and the register behind it take two cycles, so the tail trails the head by the rest.
    tail = Signal.like(head, name=f"{name}_tail", init=-(cycles - 2) % words.depth)
    m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
    m.d.comb += [write.en.eq(1), write.addr.eq(head), write.data.eq(value), read.addr.eq(tail)]
    return delayed(m, read.data, 1, name)
