"""The smaller blocks in Amaranth's simulator. The large ones have cocotb benches."""

import numpy as np
import pytest

from mfprpa.hdl._codes import CodewordCheck
from mfprpa.hdl._cores._rpa._reed import Reed
from mfprpa.model import Design
from mfprpa.model._common._reed import reed_decode
from tests.hdl.bench import packed, simulate


def noisy_words(design, share):
    random = np.random.default_rng(0)
    sent = design.code.encode(random.integers(0, 2, (20, design.k)))
    return sent ^ (random.random(sent.shape) < share)


def test_the_codeword_check_equals_the_model():
    design = Design(m=5, r=2)
    check, words = CodewordCheck(design.code, 1), noisy_words(design, 0.02)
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
    reed, words = Reed(design.code, 1), noisy_words(design, 0.15)

    async def bench(ctx):
        for word, wanted in zip(words, reed_decode(words, design.code), strict=True):
            ctx.set(reed.i.word, packed(word))
            for cycle in range(reed.latency):
                ctx.set(reed.i.valid, cycle == 0)
                await ctx.tick()
                assert ctx.get(reed.o.valid) == (cycle == reed.latency - 1)
            assert ctx.get(reed.o.word) == packed(wanted)

    simulate(reed, bench)
