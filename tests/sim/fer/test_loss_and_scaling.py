"""Loss in dB, the best scaling and saturation rates."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mfprpa.model import Design, InputError, decode_reference
from mfprpa.sim import Channel, losses, saturation, simulate
from mfprpa.sim._fer._scaling import search_scaling
from mfprpa.sim._link._trials import draw_frames
from mfprpa.sim._parallel._pool import open_pool
from mfprpa.sim._results._point import GROUPS, empty_point

FIXED, FLOAT = Design(m=5, r=2), Design(m=5, r=2, bits=None)


def modelled(design, loss, draws, snrs=(1, 2, 3), errors=100):
    """A curve that falls a decade for each dB. Frame i fails when `draws[i]` is below the FER."""
    curve = []
    for snr in snrs:
        failures = np.flatnonzero(draws < 10 ** (loss - snr))[:errors]
        groups = tuple(np.bincount(failures % GROUPS, minlength=GROUPS).tolist())
        counts = {"frames": int(failures[-1]) + 1, "frame_errors": errors, "_groups": groups}
        curve.append(replace(empty_point(design, Channel(snr_db=snr), 0), **counts))
    return curve


def test_the_interval_covers_the_true_loss_and_shared_noise_narrows_it():
    rng, widths = np.random.default_rng(1), {}
    for shared in (True, False):
        intervals = []
        for _ in range(300):
            ours, other = rng.random((2, 16_000))
            points = modelled(FIXED, 0.05, ours, (1, 2))
            points += modelled(FLOAT, 0, ours if shared else other, (1, 2))
            intervals.append(losses(points, target_fer=0.04)[0].interval)
        assert 0.91 < np.mean([low < 0.05 < high for low, high in intervals]) < 0.99
        widths[shared] = np.mean(np.diff(intervals))
    assert widths[True] < 0.6 * widths[False]


def test_one_bit_of_a_repetition_code_loses_what_theory_says():
    # Two bits at this scale saturate nearly every LLR, which leaves a majority vote.
    hard, soft = Design(m=3, r=0, bits=2, frac=12), Design(m=3, r=0, bits=None)
    channels = [Channel(snr_db=step / 2) for step in range(7, 15)]
    loss, reference = losses(
        simulate([hard, soft], channels, errors=2000, workers=1), target_fer=0.01
    )
    snrs = np.arange(0, 9, 0.001)
    wrong = stats.binom(8, stats.norm.sf(np.sqrt(2 * 10 ** (snrs / 10) / 8)))
    hard_snr = snrs[np.argmax(wrong.sf(4) + wrong.pmf(4) / 2 < 0.01)]
    soft_snr = 10 * math.log10(stats.norm.isf(0.01) ** 2 / 2)
    assert reference.snr_interval[0] < soft_snr < reference.snr_interval[1]
    assert loss.interval[0] < hard_snr - soft_snr < loss.interval[1] < loss.interval[0] + 0.2


def test_a_loss_is_never_extrapolated_nor_taken_across_channels():
    draws = np.random.default_rng(2).random(200_000)
    fixed, floating = modelled(FIXED, 0.2, draws), modelled(FLOAT, 0, draws)
    assert [loss.target_fer for loss in losses(fixed + floating)] == [0.01, 0.01]
    assert losses(fixed + floating, target_fer=1e-5)[0].db is None
    faded = [replace(p, channel=replace(p.channel, kind="rayleigh")) for p in floating]
    alone = losses(fixed + faded, target_fer=0.01)[0]
    assert (alone.reference, alone.db) == (None, None)
    assert alone.snr_db == pytest.approx(2.2, abs=0.1)


def test_the_reference_has_the_same_plan_and_then_the_exact_rule():
    draws, exact = np.random.default_rng(3).random(200_000), FLOAT.replace(rule="exact")
    designs = [FIXED, exact.replace(plan="31"), FLOAT, exact]
    found = losses(point for design in designs for point in modelled(design, 0, draws))
    assert found[0].reference[0].design == exact


@pytest.mark.parametrize("start", [-3, 3])
def test_auto_scaling_finds_the_best_of_a_full_search(start):
    design, channel = Design(m=5, r=2, bits=3, frac=start), Channel(snr_db=3)
    with open_pool(workers=1) as pool:
        best, _ = search_scaling(design, [channel], option="frac", seed=0, pool=pool)
        free, _ = search_scaling(design, [channel], option="scale", seed=0, pool=pool)
    designs = [free, *(design.replace(frac=frac) for frac in range(-4, 5))]
    first, *rest = simulate(designs, channel, errors=None, max_frames=30_000, workers=1)
    assert best == min(rest, key=lambda point: point.fer).design
    assert first.fer < 1.05 * min(point.fer for point in rest)


def test_input_saturation_meets_the_gaussian_tail():
    channel = Channel(snr_db=3)
    variance = channel.variance(FIXED.code.rate)
    llr = stats.norm(2 / variance, 2 / variance**0.5)
    rates = saturation(FIXED, channel)
    assert rates["input"] == pytest.approx(llr.sf(15.5 / 4) + llr.cdf(-15.5 / 4), abs=0.01)
    assert rates["fht"] == rates["accumulator"] == 0 < rates["scaling"]


def test_saturation_equals_a_count_over_the_whole_trace():
    design = Design(m=5, r=3, plan="5:6+3,2:4+2", bits=4, fht_bits=5, acc_bits=6, own_weight=1)
    channel, trace = Channel(snr_db=5), {}
    decode_reference(
        design, draw_frames(design, channel, seed=0, first=0, count=64).llrs, trace=trace
    )
    signs = (-1) ** np.bitwise_count(np.arange(8)[:, None] & np.arange(8)).astype(int)
    changed = {"fht": [], "accumulator": [], "scaling": []}
    for (*path, name), value in trace.items():
        votes = [v for p, v in trace.items() if list(p[:-2]) == path and p[-1] == "votes"]
        if name == "spectrum":
            changed["fht"].append(value != trace[*path, "llrs"] @ signs)
        elif name == "total":
            own = trace[(*path[:-1], "llrs") if path[-1] == 0 else (*path[:-1], 0, "scaled")]
            changed["accumulator"].append(value != sum(votes) + own)
        elif name == "scaled":
            exact = np.abs(trace[*path, "total"]) / 2 ** int(math.log2(len(votes)))
            changed["scaling"].append(np.abs(value) != np.floor(exact + 0.5))
    rates = saturation(design, channel, frames=64)
    for stage, arrays in changed.items():
        assert rates[stage] == np.concatenate(arrays, axis=None).mean() > 0


def test_saturation_of_stages_that_a_design_lacks():
    assert saturation(Design(m=4, r=1), Channel(snr_db=0))["accumulator"] is None
    with pytest.raises(InputError, match="fixed-point"):
        saturation(FLOAT, Channel(snr_db=0))
