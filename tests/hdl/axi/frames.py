"""Frames through a whole decoder in Amaranth's simulator, against the model."""

from dataclasses import dataclass

import numpy as np
from amaranth.hdl import ClockDomain, Module

from mfprpa.hdl import Decoder, timing
from mfprpa.hdl._package import FrameSize, output_beats
from mfprpa.model._decoding import decode_words
from tests.hdl.bench import packed, simulate

FLAGGED = (0, 0b11)


@dataclass
class Frame:
    """Beats as the values of ports, and the (tdata, tuser) that they must give."""

    beats: list
    result: tuple


def noisy(design, random):
    """Port bytes of a random word: often weak or erased, so that ties are common."""
    signs = 1 - 2 * design.code.encode(random.integers(0, 2, design.k)).astype(int)
    if design.hard_input:
        return signs * random.choice([1, 1, -1][random.integers(2) :], design.n)
    level, spread = [(0, 0), (0, 1), (1, 1), (3, 4), (0, 100), (128, 0)][random.integers(6)]
    llrs = level * signs + random.integers(-spread, spread + 1, design.n)
    return np.clip(llrs * (random.random(design.n) < random.choice([0.2, 1, 1])), -128, 127)


def beats_of(design, llrs, random, k=0):
    """Everything that the core must ignore is random."""
    lanes, beats = design.llrs_per_beat, []
    for at in range(0, len(llrs), lanes):
        own, last = llrs[at : at + lanes], at + lanes >= len(llrs)
        values = np.concatenate([own, random.integers(-128, 128, lanes - len(own))])
        data = int.from_bytes(values.astype(np.int8).tobytes(), "little")
        beat = {"data": packed(values < 0) if design.hard_input else data, "last": int(last)}
        if design.per_frame:
            beat["user"] = k if last else int(random.integers(256))
        if design.per_frame and lanes > 1:
            beat["keep"] = (1 << len(own)) - 1 if last else packed(random.integers(0, 2, lanes))
        beats.append(beat)
    return beats


def result_of(design, own, llrs, misframed=False):
    """`own` is the design at this frame's k and length."""
    word = decode_words(own, llrs.astype(np.int8), raw=True)
    sizes = None
    if design.per_frame:
        word = design.code.encode(np.pad(own.code.message(word), (0, design.k - own.k)))
        llrs, sizes = np.pad(llrs, (0, design.n - own.n)), [FrameSize(own.k, own.n)]
    [data], [user] = output_beats(design, llrs[None], word[None], misframed, sizes)
    return int.from_bytes(data.tobytes(), "little"), int(user)


def good_frame(design, random, k=None, length=None):
    own = (
        design.replace(k=k, length=length, llrs_per_beat=1, units=1, false_alarm=None)
        if k
        else design
    )
    llrs = noisy(own, random)
    return Frame(beats_of(design, llrs, random, own.k), result_of(design, own, llrs))


def run(design, frames, random=None, before_reset=()):
    """Checks each result, and gives its cycle. With `random`, both streams stall."""
    top, decoder, cycles = Module(), Decoder(design), []
    top.domains.sync = domain = ClockDomain()
    top.submodules.decoder = decoder
    times, ids = timing(design), 1 << design.id_bits

    async def send(ctx, frames, leave):
        beats = [(number, beat) for number, each in enumerate(frames) for beat in each.beats]
        results, offered = [], False
        for cycle in range(12 * (len(beats) + len(frames) * times.cycles_per_frame + 300)):
            offered = bool(beats) and (offered or not random or random.random() < 0.8)
            ready = not random or (cycle % 200 > 80 and random.random() < 0.7)
            ctx.set(decoder.s_axis_tvalid, offered)
            ctx.set(decoder.m_axis_tready, ready)
            if offered:
                number, beat = beats[0]
                for name, value in (beat | ({"id": number % ids} if ids > 1 else {})).items():
                    ctx.set(getattr(decoder, f"s_axis_t{name}"), value)
                if ctx.get(decoder.s_axis_tready):
                    beats, offered = beats[1:], False
            if ready and ctx.get(decoder.m_axis_tvalid):
                assert ids == 1 or ctx.get(decoder.m_axis_tid) == len(results) % ids
                results.append((ctx.get(decoder.m_axis_tdata), ctx.get(decoder.m_axis_tuser)))
                cycles.append(cycle)
            await ctx.tick()
            if len(results) == len(frames) or (leave and len(beats) == 1):
                break
        return results

    async def bench(ctx):
        if before_reset:
            await send(ctx, before_reset, True)
        ctx.set(domain.rst, 1)
        await ctx.tick()
        ctx.set(domain.rst, 0)
        ctx.set(decoder.s_axis_tvalid, 0)
        await ctx.tick()
        cycles.clear()
        results, expected = await send(ctx, frames, False), [each.result for each in frames]
        assert results == expected, (design, results, expected)
        for _ in range(times.latency_cycles):
            assert not ctx.get(decoder.m_axis_tvalid)
            await ctx.tick()

    simulate(top, bench)
    return cycles


def check_timing(design, random, count=4):
    times = timing(design)
    cycles = run(design, [good_frame(design, random) for _ in range(count)])
    assert cycles == [times.latency_cycles + each * times.cycles_per_frame for each in range(count)]
