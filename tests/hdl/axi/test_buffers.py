import numpy as np
import pytest
from amaranth.hdl import Cat, Module
from amaranth.lib.wiring import connect

from mfprpa.hdl._axi._buffers import OutputBuffer
from mfprpa.hdl._axi._credits import RETURN_CYCLES, Credits
from mfprpa.hdl._axi._intake import CountingIntake
from mfprpa.hdl._cores._input_buffer import InputBuffer
from mfprpa.hdl._lib._ports import FETCH_CYCLES
from mfprpa.model._common._format import NumberFormat
from tests.hdl.bench import simulate


@pytest.mark.parametrize(("given", "beats"), [(1, 1), (2, 4), (8, 8), (8, 1)])
def test_the_input_buffer_saturates_and_replays_each_frame(given, beats):
    format, random = NumberFormat(bits=4), np.random.default_rng(0)
    top, intake = Module(), CountingIntake(format, 8, given, 0)
    top.submodules += [intake, block := InputBuffer(format, 8, given, beats)]
    connect(top, intake.o, block.i)
    top.d.comb += block.beat.eq(intake.beat)
    frames = random.choice([-128, -9, -8, -7, -1, 0, 3, 7, 8, 127], (6, 8))

    async def bench(ctx):
        waiting, due, replayed = list(frames.reshape(-1, given)), set(), []
        for cycle in range(300):
            offered = len(waiting) > 0 and random.random() < 0.7
            ctx.set(intake.i.valid, offered)
            ctx.set(intake.room, random.random() < 0.7)
            ctx.set(block.o.ready, cycle + FETCH_CYCLES not in due)
            if offered:
                last = (len(waiting) - 1) % (8 // given) == 0
                data = int.from_bytes(waiting[0].astype(np.int8).tobytes(), "little")
                ctx.set(intake.i.payload, {"data": data, "last": int(last)})
                waiting = waiting[ctx.get(intake.i.ready) :]
            if ctx.get(block.o.start):
                assert ctx.get(intake.room & block.o.ready & ~intake.misframed)
                due |= {cycle + FETCH_CYCLES + beat for beat in range(beats)}
            if cycle in due:
                llrs = (ctx.get(block.o.llrs[z]) for z in range(8 // beats))
                replayed += [each.magnitude * (-1) ** each.negative for each in llrs]
            await ctx.tick()
        assert replayed == np.clip(frames, -7, 7).ravel().tolist()

    simulate(top, bench)


@pytest.mark.parametrize("depth", [1, 2, 5])
@pytest.mark.parametrize("spacing", [1, 4])
def test_the_output_buffer_loses_nothing_under_stalls(depth, spacing):
    block, random = OutputBuffer(8, depth, spacing), np.random.default_rng(0)

    async def bench(ctx):
        sent, received = 0, []
        for _ in range(400):
            push = sent < 40 and sent - len(received) < depth and random.random() < 0.8
            ctx.set(Cat(block.push, block.pushed), sent << 1 | push)
            ctx.set(block.o.ready, random.random() < 0.4)
            sent += push
            received += [ctx.get(block.o.payload)] * ctx.get(block.o.valid & block.o.ready)
            await ctx.tick()
        assert received == list(range(40))

    simulate(block, bench)


@pytest.mark.parametrize("spacing", [1, 2, 3, 4, 5])
def test_an_unstalled_word_takes_three_cycles_through_the_output_buffer(spacing):
    block, pushes = OutputBuffer(8, 4, spacing), range(0, 40, spacing)

    async def bench(ctx):
        ctx.set(block.o.ready, 1)
        seen = {}
        for cycle in range(50):
            ctx.set(Cat(block.push, block.pushed), cycle << 1 | (cycle in pushes))
            if ctx.get(block.o.valid):
                seen[cycle] = ctx.get(block.o.payload)
            await ctx.tick()
        assert seen == {cycle + 3: cycle for cycle in pushes}

    simulate(block, bench)


@pytest.mark.parametrize("capacity", [1, 2, 3, 4, 7])
def test_credits_give_room_exactly_while_a_place_is_free(capacity):
    block, random = Credits(capacity), np.random.default_rng(0)

    async def bench(ctx):
        starts, leavings = 0, []
        for cycle in range(300):
            known = sum(each + RETURN_CYCLES < cycle for each in leavings)
            assert ctx.get(block.room) == (starts - known < capacity)
            left = len(leavings) < starts and random.random() < 0.5
            start = ctx.get(block.room) and random.random() < 0.6
            ctx.set(block.start, start)
            ctx.set(block.left, left)
            starts += start
            if left:
                leavings.append(cycle)
            await ctx.tick()
        assert starts > 30

    simulate(block, bench)
