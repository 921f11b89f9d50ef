import numpy as np
import pytest
from amaranth.hdl import Cat, Module, ResetInserter, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered

from mfprpa.hdl import Decoder, Encoder
from mfprpa.model import Design
from tests.hdl.bench import packed, simulate


@pytest.mark.parametrize("decoder", ["mfp-rpa", "ensemble"])
def test_connect_joins_the_streams_to_fifos(decoder):
    design = Design(m=3, r=2, bits=3, decoder=decoder, llrs_per_beat=4, output="message")
    m = Module()
    m.submodules.encoder = encoder = Encoder(design)
    m.submodules.decoder = core = Decoder(design)
    m.submodules.first = first = SyncFIFOBuffered(width=encoder.i.payload.shape().size, depth=4)
    m.submodules.last = last = SyncFIFOBuffered(width=core.o.payload.shape().size, depth=4)
    wiring.connect(m, first.r_stream, encoder.i)
    wiring.connect(m, core.o, last.w_stream)
    m.d.comb += [core.i.valid.eq(encoder.o.valid), encoder.o.ready.eq(core.i.ready)]
    # Bit 0 becomes the byte 1, and bit 1 the byte -1.
    llrs = Cat(Cat(1, encoder.o.payload.data[z].replicate(7)) for z in range(4))
    m.d.comb += [core.i.payload.data.eq(llrs), core.i.payload.last.eq(encoder.o.payload.last)]
    messages = [packed(each) for each in np.random.default_rng(0).integers(2, size=(4, design.k))]

    async def bench(ctx):
        for message in messages:
            ctx.set(Cat(first.w_en, first.w_data), message << 1 | 1)
            await ctx.tick().until(first.w_rdy)
        ctx.set(Cat(first.w_en, last.r_en), 2)
        for message in messages:
            [bits] = await ctx.tick().sample(last.r_data).until(last.r_rdy)
            result = core.o.payload.shape().from_bits(bits)
            assert (result.data, result.last, result.user) == (message, 1, 1)

    simulate(m, bench)


@pytest.mark.parametrize("kind", [Decoder, Encoder])
@pytest.mark.parametrize("way", ["ports", "streams"])
@pytest.mark.parametrize("cycles_before", [0, 3])
def test_no_beat_is_lost_in_an_inserted_reset(kind, way, cycles_before):
    design, reset = Design(m=3, r=1, llrs_per_beat=4), Signal()
    core, message = kind(design), np.array([1, 0, 1, 1], np.uint8)
    word = design.code.encode(message)
    llrs = [
        int.from_bytes(half, "little") for half in np.where(word, 251, 5).astype("u1").reshape(2, 4)
    ]
    halves = list(map(packed, word.reshape(2, 4)))
    beats, wanted = (llrs, [packed(word)]) if kind is Decoder else ([packed(message)], halves)
    valid, ready, data = core.s_axis_tvalid, core.s_axis_tready, core.s_axis_tdata
    if way == "streams":
        valid, ready, data = core.i.valid, core.i.ready, core.i.payload.data

    async def bench(ctx):
        ctx.set(core.m_axis_tready, 1)
        seen = []
        for cycle in range(-cycles_before, 60):
            ctx.set(reset, 0 <= cycle < 4)
            # A running core learns of this reset at its first clock edge.
            ctx.set(valid, offered := bool(beats) and cycle >= (cycles_before > 0))
            ctx.set(data, beats[0] if beats else 0)
            if offered and ctx.get(ready):
                assert cycle >= 4
                beats.pop(0)
            seen += [ctx.get(core.m_axis_tdata)] * ctx.get(core.m_axis_tvalid)
            await ctx.tick()
        assert seen == wanted

    simulate(ResetInserter(reset)(core), bench)
