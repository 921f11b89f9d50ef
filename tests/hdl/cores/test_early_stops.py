"""Cores whose time depends on the data, against the model and their stated bounds."""

from dataclasses import MISSING, fields, replace
from functools import partial

import numpy as np
import pytest

from mfprpa.hdl import SynthResult, timing
from mfprpa.hdl._cores import core_kind
from mfprpa.hdl._cores._ensemble._ring import _timing as ring_timing
from mfprpa.hdl._cores._ensemble._ring._judge import Judge
from mfprpa.model import Design, decode_reference
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim import DeviceUnderTest, Simulation, measure_periods
from mfprpa.sim._cosim._cosimulate import default_frames
from mfprpa.sim._cosim._cycles import promised_cycles
from mfprpa.sim._cosim._stimuli import Stimuli
from mfprpa.sim._throughput import predict_period
from tests.hdl.bench import simulate
from tests.sim.cosim.test_cosim import altered


def ensemble(**options):
    small = {"m": 4, "r": 2, "bits": 2, "scale": 0.5, "llrs_per_beat": 16, "pipeline": "shallow"}
    return Design(decoder="ensemble", **small | options)


def first_stop(scores, agree, least):
    """The views that count, and the one whose word wins."""
    for count in range(1, len(scores) + 1):
        best = max(scores[:count])
        if scores[:count].count(best) == agree or best >= least:
            break
    return count, scores.index(best)


@pytest.mark.parametrize(
    ("units", "lanes", "agree"), [(1, 16, 2), (1, 4, 3), (3, 8, 2), (5, 16, 3), ("1/2", 4, 2)]
)
def test_no_view_past_the_stop_counts(units, lanes, agree):
    """Scores from a small range tie often, and often rise just behind a stop."""
    design = ensemble(views=14, agree=agree, accept=0.1, units=units, llrs_per_beat=lanes)
    ring, random = core_kind(design).ring_timing, np.random.default_rng(lanes)
    judge, group = Judge(ring), ring.group

    async def bench(ctx):
        for tag in range(25):
            scores = random.integers(
                random.integers(1, 9), size=ring.most_passes * group.views
            ).tolist()
            count, winner = first_stop(scores[:14], agree, least=7)
            ctx.set(judge.threshold, 7)
            for lap in range(-(-count // group.views)):
                ctx.set(notice := judge.resumed if lap else judge.fresh, 1)
                await ctx.tick()
                ctx.set(notice, 0)
                await ctx.tick().repeat(ring_timing.NOTICE_CYCLES - 1)
                for view in range(lap * group.views, (lap + 1) * group.views, group.units):
                    ctx.set(judge.scores, scores[view : view + group.units])
                    # Position 0 never turns. It marks the word that should win.
                    ctx.set(judge.words, [view + j == winner for j in range(group.units)])
                    await ctx.tick().repeat(group.root.beats)
                while not ctx.get(judge.o.valid):
                    await ctx.tick()
                assert ctx.get(judge.o.finished) == ((lap + 1) * group.views >= count)
                assert (ctx.get(judge.o.tag), ctx.get(judge.o.pass_number)) == (
                    tag % 2**ring.tag_bits,
                    lap,
                )
                if ctx.get(judge.o.improved):
                    kept = ctx.get(judge.o.word)
            assert kept == 1
            kept = None

    simulate(judge, bench)


@pytest.mark.parametrize(
    "design",
    [
        ensemble(views=5, stride=7, agree=3, accept=0.02, units=2, quality=True, llrs_per_beat=8),
        ensemble(views=3, accept=0.02, units="1/2", id_bits=2),
        ensemble(views=9, stride=7, agree=3, llrs_per_beat=4),
        Design(m=3, r=2, plan="2,1,2", bits=3, early_exit=True, reed=True, llrs_per_beat=8),
    ],
    ids=["two units", "folded", "four beats", "early exit"],
)
def test_the_core_equals_the_model_within_its_bounds(design):
    result = cosimulate(design, frames=90, simulator="icarus")
    assert result.failure is None and "one hard frame first" in result.stimuli


@pytest.mark.slow
def test_a_ring_that_replays_frames_of_two_beats_equals_the_model():
    design = ensemble(m=6, r=3, views=5, agree=2, accept=0.02, llrs_per_beat=32, pipeline="deep")
    assert core_kind(design).view_timing.root.replayed
    assert cosimulate(design, frames=60, simulator="icarus").failure is None


@pytest.mark.parametrize(("built", "promised"), [(1, 2), (2, 1)], ids=["too soon", "too late"])
def test_a_core_that_stops_after_the_wrong_view_fails_though_its_words_are_right(
    tmp_path, built, promised
):
    """Every view of a codeword gives that word."""
    cores = (ensemble(m=3, views=3, agree=each, llrs_per_beat=8) for each in (built, promised))
    wrong, core = map(DeviceUnderTest.generate, cores)
    easy, *_ = core.stimuli().varied(21)
    verdict = core.check(Simulation.build(wrong.verilog, core.top, "icarus", tmp_path), [easy])
    assert not verdict.mismatches and "of the model's work" in verdict.failure


def test_an_idle_core_must_take_its_first_frame_at_once(tmp_path):
    core = DeviceUnderTest.generate(ensemble(m=3, views=3, agree=2, llrs_per_beat=4), "inner")
    resting = "reg took = 0; always @(posedge clk) took <= s_axis_tvalid && s_axis_tready;"
    halves = {"s_axis_tready": "good_s_axis_tready", "s_axis_tvalid": "s_axis_tvalid"}
    slow = altered(core.verilog, resting, **{k: f"{v} && !took" for k, v in halves.items()})
    core = replace(core, verilog=slow, top="outer")
    simulation = Simulation.build(slow, "outer", "icarus", tmp_path)
    assert "kept its first frame" in core.check(simulation, core.stimuli().suite(1)).failure


def test_a_reset_may_come_before_the_first_beat_is_taken(tmp_path):
    core = DeviceUnderTest.generate(ensemble(m=3, views=3, agree=2, llrs_per_beat=8))
    episodes = [each for cycle in (1, 2, 3) for each in core.stimuli().reset_at(cycle)]
    simulation = Simulation.build(core.verilog, core.top, "icarus", tmp_path)
    assert core.check(simulation, episodes).failure is None


def test_the_hard_frames_take_every_count_of_views_even_where_noise_is_easy():
    design = ensemble(views=7, stride=7, agree=3, accept=0.02, bits=3, scale=1)
    _, noise, _, first, *_ = Stimuli(design, promised_cycles(design)).varied(400)
    views = [
        decode_reference(design, each.llrs, raw=True).fods // design.algorithm.fods_per_permutation
        for each in (noise, first)
    ]
    assert set(views[0]) == set(range(1, 8)) and views[1][:3].tolist() == [7, 1, 1]


def test_a_hard_frame_fills_the_reorder_buffer_and_nothing_is_lost(tmp_path):
    design = ensemble(views=9, stride=2, accept=0, llrs_per_beat=8, reorder_depth=64)
    core, ring = DeviceUnderTest.generate(design), core_kind(design).ring_timing
    assert ring.capacity < timing(design).frames_in_flight < ring.full_capacity
    stimuli = core.stimuli()
    easy, noise, *_ = stimuli.varied(4 * (2 * ring.capacity + 1))
    llrs = np.concatenate([noise.llrs[:4], easy.llrs, noise.llrs[:30], easy.llrs])
    simulation = Simulation.build(core.verilog, core.top, "icarus", tmp_path)
    assert core.check(simulation, [stimuli.given("hard frames", llrs)]).failure is None


@pytest.mark.parametrize(
    "design",
    [
        ensemble(views=6, stride=2, agree=3, accept=0.04, bits=3, scale=1),
        Design(m=3, r=2, plan="3,5,7", bits=3, early_exit=True, llrs_per_beat=8),
    ],
    ids=["ensemble", "early exit"],
)
def test_the_predicted_period_is_within_a_tenth_of_the_verilogs(design):
    [measured] = measure_periods(design, [2], frames=600, simulator="icarus")
    assert measured.simulated and measured.cycles < 0.8 * timing(design).worst_cycles_per_frame
    assert predict_period(design, 2).cycles == pytest.approx(measured.cycles, rel=0.1)


def test_a_rule_that_can_stop_nothing_leaves_the_fixed_core():
    assert timing(ensemble(views=3, agree=3)) == timing(ensemble(views=3))
    assert timing(ensemble(views=1, accept=0.1)).fixed


def test_a_mean_stands_beside_its_ebn0_and_the_worst_case(cli, monkeypatch):
    flags = "-m3 -r2 --decoder ensemble --bits 2 --scale 0.5 --views 6 --accept 0 --ebn0 6".split()
    planned = cli("plan", *flags, "--json").json
    assert 1 < planned["mean_cycles_per_frame"] < planned["worst_cycles_per_frame"] == 6
    assert "mean at 6 dB" in cli("plan", *flags).out

    def routed(design, **_):
        known = {"design": design, "target": "ecp5-85k", "luts": 500, "fmax_mhz": 100}
        known |= {"ffs": 0, "brams": 0, "cycles_per_frame": 6, "latency_cycles": 1, "blocks": {}}
        unknown = (each.name for each in fields(SynthResult) if each.default is MISSING)
        known |= {"fmax_by_seed": {1: 100}, "failure_by_seed": {}}
        return SynthResult(**dict.fromkeys(unknown) | known)

    quick = partial(measure_periods, frames=300, simulator="icarus")
    monkeypatch.setattr("mfprpa.cli._synth.synthesise", routed)
    monkeypatch.setattr("mfprpa.cli._synth.measure_periods", quick)
    built = cli("synth", *flags, "--json").json
    mbps = 800 / built["mean_cycles_per_frame"]
    assert (built["ebn0"], built["mean_frames"], built["cycles_per_frame"]) == (6, 300, 6)
    assert (built["mean_coded_mbps"], built["mean_mbps_per_klut"]) == pytest.approx(
        (mbps, 2 * mbps)
    )


def test_a_default_cosim_overfills_a_deep_ring_and_takes_a_long_mean():
    design = Design.preset("rm7-2-adaptive")
    stimuli = Stimuli(design, promised_cycles(design))
    sent = {each.name: len(each.llrs) for each in stimuli.suite(default_frames(stimuli))}
    assert min(sent["long output stall"], sent["noisy codewords"]) > stimuli.cycles.queue > 300


def test_cosim_gives_a_mean_with_its_noise_and_the_worst_case(cli):
    flags = "-m 3 -r 2 --decoder ensemble --views 4 --agree 2 --scale 1 --pipeline shallow"
    done = cli("cosim", *flags.split(), "--ebn0", "2.5", "--frames", "4", "--simulator", "icarus")
    assert done.code == 0 and "(mean of 4 frames at 2.5 dB; 4 at worst)" in done.out
