from collections import deque

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Signal, signed

from mfprpa.hdl._lib._logic import less, saturate, twos_complement
from mfprpa.hdl._lib._pipeline import countdown
from mfprpa.hdl._lib._storage import Fifo, long_delay
from tests.hdl.bench import packed, simulate


def test_gate_level_arithmetic():
    a, b = Signal(3), Signal(3)
    wide = Cat(a, b).as_signed()

    async def bench(ctx):
        for x, y in np.ndindex(8, 8):
            ctx.set(Cat(a, b), x + 8 * y)
            assert ctx.get(less(a, b)) == (x < y)
            assert ctx.get(twos_complement(a, b[0])) == (-x if y & 1 else x)
            for limit in (1, 7, 31):
                assert ctx.get(saturate(wide, limit)) == np.clip(ctx.get(wide), -limit, limit)

    simulate(Module(), bench)


@pytest.mark.parametrize("cycles", [5, 6, 9, 10, 17])
def test_a_long_delay_is_exact_in_registers_and_in_memory(cycles):
    m, value = Module(), Signal(signed(400))
    late = long_delay(m, value, cycles, "line")

    async def bench(ctx):
        for cycle in range(50):
            ctx.set(value, cycle)
            assert cycle < cycles or ctx.get(late) == cycle - cycles
            await ctx.tick()

    simulate(m, bench)


@pytest.mark.parametrize("start", [1, 6, 255, 256, 445])
def test_a_short_and_a_long_countdown_rest_at_zero_and_restart_at_any_count(start):
    m, trigger = Module(), Signal()
    left = countdown(m, trigger, start, "left")

    async def bench(ctx):
        assert ctx.get(left) == 0
        for gap in (start + 4, 1, start // 2 + 1, start, start + 1, start + 2):
            for cycle in range(gap):
                ctx.set(trigger, cycle == 0)
                await ctx.tick()
                assert ctx.get(left) == max(start - cycle, 0)

    simulate(m, bench)


@pytest.mark.parametrize("depth", [1, 3, 8])
def test_a_fifo_keeps_the_order_and_can_drop_words(depth):
    fifo, random = Fifo(8, depth, drop_words=2), np.random.default_rng(depth)

    async def bench(ctx):
        held, shown, pops = deque(), 0, 0
        for word in range(250):
            pop = len(held) > 0 and random.random() < 0.4
            drop = len(held) - pop >= 2 and random.random() < 0.2
            push = len(held) < depth and random.random() < 0.7
            ctx.set(Cat(fifo.push, fifo.pop, fifo.drop), packed([push, pop, drop]))
            ctx.set(fifo.pushed, word)
            await ctx.tick()
            shown, pops = held.popleft() if pop else shown, pops + pop
            for _ in range(2 * drop):
                held.popleft()
            held.extend([word] * push)
            assert ctx.get(fifo.popped) == shown
        assert pops > 40

    simulate(fifo, bench)
