from itertools import product

import numpy as np
import pytest

from mfprpa.hdl._blocks import FhtPeak, PeakShape
from mfprpa.model._common import FLOAT, hadamard
from tests.hdl.bench import simulate

SIGNS = [{True}, {False}, {False, True}]


@pytest.mark.parametrize(
    ("points", "beats", "merge"),
    [(1, 1, True), (2, 1, True), (8, 1, True), (8, 1, False), (8, 2, True), (8, 8, True)],
)
def test_the_peak_is_the_first_of_the_best_coefficients_that_count(points, beats, merge):
    random = np.random.default_rng(points + beats)
    for signs, least in product(SIGNS, {1, points}):
        shape = PeakShape(
            limit=int(random.choice([1, 3, 5])),
            depth=int(random.integers(1, 4)),
            points=points,
            beats=beats,
            merge=merge,
            least_points=least,
            signs=frozenset(signs),
        )
        check(shape, random)


def check(shape, random):
    block, inputs, expected = FhtPeak(shape), [], {}
    for frame in range(24):
        values = random.integers(-1, 2, shape.points) * random.choice([1, shape.limit])
        values = values if frame > 1 else np.full(shape.points, (-1) ** frame * shape.limit)
        count = max(shape.least_points, shape.points >> random.integers(4))
        signed = bool(random.choice(sorted(shape.signs)))
        spectrum = hadamard(FLOAT, values)[:count]
        scores = np.abs(spectrum) if signed else spectrum
        best = scores.argmax()
        expected[len(inputs) + shape.latency] = best, scores[best], signed and spectrum[best] < 0
        parts = enumerate(values.reshape(shape.beats, -1).tolist())
        inputs += [(part, beat, int(count) - 1, signed) for beat, part in parts]

    async def bench(ctx):
        for cycle in range(max(expected) + 1):
            if cycle < len(inputs):
                ports = block.values, block.beat, block.rows, block.signed
                for port, value in zip(ports, inputs[cycle], strict=True):
                    ctx.set(port, value)
            if cycle in expected:
                given = tuple(ctx.get(each) for each in (block.index, block.peak, block.negative))
                assert given == expected[cycle], shape
            await ctx.tick()

    simulate(block, bench)
