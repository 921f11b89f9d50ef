import numpy as np
import pytest
from amaranth.hdl import Cat, Module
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
