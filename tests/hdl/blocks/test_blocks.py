"""The smaller components in Amaranth's simulator. The three large ones have cocotb benches."""

import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Signal, Value, signed
from amaranth.sim import Simulator

from mfprpa.hdl import timing
from mfprpa.hdl._blocks._codeword import CodewordCheck
from mfprpa.hdl._blocks._reed import Reed
from mfprpa.hdl._cores._rpa._accumulator import Scaler
from mfprpa.hdl._cores._rpa._network import Network
from mfprpa.hdl._cores._rpa._scheduler import Scheduler, Stepper
from mfprpa.hdl._cores._rpa._step_table import Program
from mfprpa.hdl._lib._logic import less, saturate, twos_complement
from mfprpa.hdl._lib._storage import long_delay
from mfprpa.model import Design
from mfprpa.model._common._arithmetic import rescale
from mfprpa.model._common._reed import reed_decode
from mfprpa.model._rpa._schedule import pairs


def simulate(block, bench):
    simulator = Simulator(block)
    simulator.add_clock(1e-8, if_exists=True)
    simulator.add_testbench(bench)
    simulator.run()


def packed(bits):
    return sum(int(bit) << z for z, bit in enumerate(bits))


def program_of(design):
    return Program(design, timing(design).top, (design.schedule,))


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


@pytest.mark.parametrize("kind", ["pair", "unpair", "partner"])
@pytest.mark.parametrize("m", [1, 4])
def test_networks_follow_every_direction(kind, m):
    size = 1 << m
    network = Network(Design(), kind, size, m)

    async def bench(ctx):
        for direction in range(1, size):
            cosets = np.concatenate(pairs(m, direction, None)).tolist()
            given, wanted = {
                "pair": (range(size), cosets),
                "unpair": (cosets, range(size)),
                "partner": (range(size), [z ^ direction for z in range(size)]),
            }[kind]
            ctx.set(network.direction, direction)
            ctx.set(network.i, list(given))
            await ctx.tick().repeat(network.latency)
            assert [ctx.get(network.o[z]) for z in range(size)] == list(wanted)

    simulate(network, bench)


@pytest.mark.parametrize("gain", [0, 2])
def test_the_scaler_equals_the_model_on_every_total(gain):
    design, counts = Design(bits=4, gain=gain), [1, 3, 22]
    scaler = Scaler(design, counts, 1, 40)

    async def bench(ctx):
        for which, count in enumerate(counts):
            for total in range(-design.acc_limit(count), design.acc_limit(count) + 1):
                ctx.set(scaler.which, which)
                ctx.set(scaler.totals, [total])
                await ctx.tick().repeat(scaler.latency)
                llr = ctx.get(scaler.llrs[0])
                assert llr.magnitude * (-1) ** llr.negative == rescale(
                    design, np.array(total), count
                )

    simulate(scaler, bench)


def noisy_words(design, share):
    random = np.random.default_rng(0)
    sent = design.code.encode(random.integers(0, 2, (20, design.k)))
    return sent ^ (random.random(sent.shape) < share)


def test_the_codeword_check_equals_the_model():
    design = Design(m=5, r=2)
    check, words = CodewordCheck(design), noisy_words(design, 0.02)
    assert 0 < design.code.is_codeword(words).sum() < len(words)

    async def bench(ctx):
        for word in words:
            ctx.set(check.word, packed(word))
            await ctx.tick().repeat(check.latency)
            assert ctx.get(check.is_codeword) == design.code.is_codeword(word)
            assert ctx.get(check.message) == packed(design.code.message(word))

    simulate(check, bench)


@pytest.mark.parametrize(("m", "r"), [(2, 0), (5, 2), (5, 3)])
def test_reeds_decoder_equals_the_model(m, r):
    design = Design(m=m, r=r)
    reed, words = Reed(design), noisy_words(design, 0.15)

    async def bench(ctx):
        for word, wanted in zip(words, reed_decode(words, design.code), strict=True):
            ctx.set(reed.word, packed(word))
            for cycle in range(reed.latency):
                ctx.set(reed.start, cycle == 0)
                await ctx.tick()
                assert ctx.get(reed.done) == (cycle == reed.latency - 1)
            assert ctx.get(reed.codeword) == packed(wanted)

    simulate(reed, bench)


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


@pytest.mark.parametrize("interleave", [True, False])
def test_the_scheduler_gives_each_job_each_slot_on_time(interleave):
    design = Design(m=5, r=2, interleave=interleave)
    program, period, jobs = program_of(design), timing(design).cycles_per_frame, 4
    level, scheduler = program.level, Scheduler(program, tag_bits=2)
    offsets = np.cumsum([0, *(slot.duration for slot in level.slots)])
    wanted = {
        2 + (job + slot.index * level.skew) * period + offsets[slot.index]: (job, slot.index)
        for job in range(jobs)
        for slot in level.slots
    }

    async def bench(ctx):
        started, seen = 0, {}
        for cycle in range(max(wanted) + 2 * period):
            starting = started < jobs and ctx.get(scheduler.ready)
            ctx.set(scheduler.start, starting)
            ctx.set(scheduler.tag, started % jobs)
            started += starting
            if ctx.get(scheduler.begin):
                seen[cycle] = (ctx.get(scheduler.job_tag), ctx.get(scheduler.job.slot))
            await ctx.tick()
        assert seen == wanted
        assert ctx.get(scheduler.ready)

    simulate(scheduler, bench)


def test_the_stepper_plays_the_models_directions():
    design = Design(m=5, r=2, units=2)
    program = program_of(design)
    stepper = Stepper(program, 1)

    async def bench(ctx):
        for slot, projections in zip(program.level.slots, design.schedule.iterations, strict=True):
            ctx.set(stepper.job.slot, slot.index)
            played = []
            for cycle in range(slot.steps + Stepper.LATENCY):
                ctx.set(stepper.begin, cycle == 0)
                await ctx.tick()
                if ctx.get(stepper.valid):
                    muted, directions = ctx.get(stepper.step.muted), stepper.step.directions
                    played += [
                        ctx.get(Value.cast(directions[p])) for p in (0, 1) if ~muted >> p & 1
                    ]
            assert played == [each.direction for each in projections]

    simulate(stepper, bench)
