"""The energy test in Amaranth's simulator."""

import numpy as np
import pytest

from mfprpa.hdl._blocks._detection import Detector, Verdict
from mfprpa.model import Design
from mfprpa.model._detection import correlation_and_energy, detection_of, passes
from tests.hdl.bench import simulate


def run(block, inputs, cycles):
    """Drives `inputs[cycle]`, and gives the verdicts by cycle. Flags last for one cycle."""
    verdicts = {}

    async def bench(ctx):
        for cycle in range(cycles):
            flags = {name: 0 for name in ("valid", "push") if hasattr(block, name)}
            for name, value in (flags | inputs.get(cycle, {})).items():
                ctx.set(getattr(block, name), value)
            if ctx.get(block.done):
                verdicts[cycle] = bool(ctx.get(block.detected))
            await ctx.tick()

    simulate(block, bench)
    return verdicts


@pytest.mark.parametrize("period", [1, 2, 5, 40])
@pytest.mark.parametrize("largest", [(3840, 57600, 400), (32, 32, 512)])
def test_the_verdict_is_exact_on_both_sides_of_the_threshold(largest, period):
    random, block = np.random.default_rng(period), Verdict(*largest, period)
    cases = [(c, e, t) for c in (-largest[0], 0, largest[0]) for e in (0, largest[1])
             for t in (0, largest[2])]  # fmt: skip
    cases += [(8, 16, 64), (8, 31, 33)]
    for _ in range(15):
        energy, threshold = (int(random.integers(1, each + 1)) for each in largest[1:])
        edge = min(int((energy * threshold / 16) ** 0.5), largest[0] - 1)
        cases += [(c, energy, threshold) for c in (edge, edge + 1, -edge - 1)]
    names = ("valid", "correlation", "energy", "threshold")
    inputs = {i * period: dict(zip(names, (1, *each), strict=True)) for i, each in enumerate(cases)}
    wanted = {i * period + block.latency: passes(*np.array(each)) for i, each in enumerate(cases)}
    assert run(block, inputs, max(wanted) + 20) == wanted


@pytest.mark.parametrize(
    ("options", "lanes", "depth", "period"),
    [
        ({"m": 5, "r": 1}, 32, 1, 1),
        ({"m": 5, "r": 1, "bits": 8}, 3, 1, 6),
        ({"m": 5, "r": 1, "bits": 6}, 8, 3, 2),
        ({"m": 5, "r": 1, "bits": 2}, 1, 2, 16),
        ({"code": "3gpp-32", "k": 4, "length": 32, "per_frame": True}, 8, 1, 4),
        ({"code": "3gpp-32", "k": 3, "length": 20, "per_frame": True}, 1, 3, 3),
        ({"code": "3gpp-32", "k": 5, "length": 300, "bits": 2, "per_frame": True}, 32, 2, 9),
    ],
)
def test_the_detector_equals_the_model_at_its_full_rate(options, lanes, depth, period):
    design, random = Design(**options, false_alarm=0.01), np.random.default_rng(0)
    detection, limit = detection_of(design), design.limit
    block, inputs, wanted, cycle, asked = Detector(detection, depth, lanes, 8, period), {}, {}, 0, 0
    for level in (0, 9, *random.random(40)):
        k, n, sizes = design.k, design.n, {}
        if detection.sizes.vary:
            k, n = (int(random.integers(1, each + 1)) for each in (k, n))
            sizes = {"k": k, "length": n}
        noisy = limit * level * (min(1, (32 / n) ** 0.5) + random.normal(0, 0.7 / (0.2 + level), n))
        llrs, word = np.clip(np.rint(noisy), -limit, limit).astype(np.int8), np.zeros(n, np.uint8)
        cycle = max(cycle, asked - 6 * period)
        for start in range(0, n, lanes):
            cycle += 1 + (random.random() < 0.1)
            beat = [{"magnitude": abs(y), "negative": y < 0} for y in llrs[start:].tolist()[:lanes]]
            beat += [{"magnitude": 0}] * (lanes - len(beat))
            last = start + lanes >= n
            inputs.setdefault(cycle, {}).update(push=1, llrs=beat, last=last, **sizes)
            inputs.setdefault(cycle + 1, {}).update(dict.fromkeys(sizes, 0))
        asked = max(cycle + block.lead, asked + period)
        correlation = int(correlation_and_energy(llrs, word)[0])
        inputs.setdefault(asked, {}).update(valid=1, correlation=correlation)
        wanted[asked + block.latency] = detection.detected(llrs, word, k)
    assert 3 < sum(wanted.values()) < len(wanted) - 3
    assert run(block, inputs, max(wanted) + 20) == wanted
