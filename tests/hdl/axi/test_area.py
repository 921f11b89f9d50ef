"""The area estimate, against recorded synthesis runs, and the advice that rests on it.

The quick tests must pass while a change of the RTL has left the recorded runs outdated, so their
limits are about twice the estimate's own error. The tests marked `release` have the tight limits.
"""

import json
import re
from functools import cache
from itertools import product
from statistics import mean

import fit_area
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl import estimate_luts, synthesise
from mfprpa.hdl._axi._area import FAMILIES, WEIGHTS_FILE, AreaEstimate, estimate_area, weigh
from mfprpa.hdl._lib import LogicCounts
from mfprpa.hdl._package import measured_cores
from mfprpa.hdl._synth import TARGETS, estimate_fit
from mfprpa.hdl._synth._fit import shrinking_changes
from mfprpa.model import Design, InputError

RUNS = fit_area.stored_runs() + fit_area.reference_runs()
PACKED = [run for run in RUNS if "fits" in run] + [
    core["routed"] | {"design": core["design"]}
    for core in measured_cores().values()
    if core.get("routed", {}).get("fmax_mhz")
]
CROWDED = Design.preset("rm6-3-ensemble").replace(units="1/16", quality=True, output="message")
# The options, and the LUTs and flip-flops that Yosys gave on an ECP5.
TINY_CORES = {
    "leaf": ({"m": 3, "r": 1}, 267, 263),
    "mfp-rpa": ({"m": 3, "r": 2, "plan": "3,2"}, 370, 602),
    "ensemble": ({"m": 3, "r": 2, "decoder": "ensemble", "views": 3}, 194, 234),
    "ring": ({"m": 3, "r": 2, "decoder": "ensemble", "views": 3, "agree": 2}, 467, 579),
    "masks": ({"code": "1111,0101,0011,0001", "length": 7}, 173, 209),
}
GROSS = 1.3


@cache
def counted_runs(family):
    """Return the family's recorded runs, each with today's `counts` and `estimate`."""
    weights = json.loads(WEIGHTS_FILE.read_text())
    runs = fit_area.counted([run for run in RUNS if run["family"] == family])
    return [run | {"estimate": weigh(run["counts"], run["depth"], weights)} for run in runs]


@pytest.mark.parametrize("family", FAMILIES)
def test_the_estimate_is_not_far_from_the_recorded_runs_even_if_they_are_outdated(family):
    runs = counted_runs(family)
    for estimated, recorded in (("luts", "luts"), ("cells", "packed_luts"), ("ffs", "ffs")):
        ratios = [getattr(run["estimate"], estimated) / run[recorded] for run in runs]
        assert 0.8 < min(ratios) and max(ratios) < 1.35, estimated
        assert mean(abs(ratio - 1) for ratio in ratios) < 0.06, estimated
    for memories in ("brams", "lut_memories"):
        known = [run for run in runs if memories in run]
        total = sum(getattr(run["estimate"], memories) for run in known)
        assert total == pytest.approx(sum(run[memories] for run in known), rel=0.1), memories


@pytest.mark.parametrize("family", FAMILIES)
def test_a_familys_own_weights_suit_its_runs_best(family):
    weights = json.loads(WEIGHTS_FILE.read_text())

    def error_with_the_weights_of(other):
        swapped = weights | {"luts": {family: weights["luts"][other]}}
        return mean(
            abs(weigh(run["counts"], run["depth"], swapped).luts / run["luts"] - 1)
            for run in counted_runs(family)
        )

    assert min(FAMILIES, key=error_with_the_weights_of) == family


@pytest.mark.parametrize("family", FAMILIES)
def test_every_part_that_has_a_weight_is_still_counted(family):
    """A small part that is no longer counted would hide within the estimate's error."""
    counted = {part for run in counted_runs(family) for part, size in run["counts"].items() if size}
    assert counted >= set(json.loads(WEIGHTS_FILE.read_text())["luts"][family])


@pytest.mark.parametrize("family", FAMILIES)
def test_the_public_estimate_is_that_of_the_family_asked_for(family):
    run = counted_runs(family)[0]
    design = Design.from_options(run["design"])
    assert estimate_area(design, family) == run["estimate"]
    assert estimate_luts(design, family) == run["estimate"].luts


@pytest.mark.parametrize("family", ["ecp5", "gowin"])
@pytest.mark.parametrize(
    ("depth", "read_ports", "lut_memories"), [(2, 1, 24), (2, 3, 0), (4, 3, 3 * 24)]
)
def test_a_ram_with_more_read_ports_than_words_is_flip_flops(
    family, depth, read_ports, lut_memories
):
    counts = LogicCounts(family)
    counts.add_memory(96, depth, read_ports)
    assert counts["lut_memories"] == lut_memories
    assert counts["registers"] == 96 * (read_ports + (0 if lut_memories else depth))


def test_weighing_takes_every_term_into_account():
    counts = LogicCounts("ice40")
    counts.update(butterfly=100, control=10, unfitted=4, registers=7, brams=3, lut_memories=5)
    weights = {
        "luts": {"ice40": {"butterfly": 2, "control": 3}},
        "ffs": {"butterfly": 6, "control": 8},
        "cells": {"ice40": [1, 10, 100, 1000]},
        "depth_exponent": 0.5,
    }
    luts = 2 * 100 + 3 * 10 + 4
    # A depth of 4 halves the pipeline's flip-flops, but those of `control` hold state and stay.
    logic_ffs = 6 * 100 // 2 + 8 * 10 + 4 // 2
    cells = luts + 10 * logic_ffs + 100 * 7 + 1000 * 100
    assert weigh(counts, 4, weights) == AreaEstimate(luts, cells, logic_ffs + 7, 3, 5)


@pytest.mark.release
@pytest.mark.parametrize("held_out", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_estimate_is_close_to_every_recorded_run(family, held_out):
    runs = [run for run in RUNS if (run["family"], run["held_out"]) == (family, held_out)]
    assert len(runs) >= 10
    for run in runs:
        estimate = estimate_luts(Design.from_options(run["design"]), family)
        assert 0.85 < estimate / run["luts"] < 1.17, run


@pytest.mark.release
def test_packing_is_never_estimated_much_too_low():
    for run in PACKED:
        area = estimate_area(Design.from_options(run["design"]), TARGETS[run["target"]].family)
        assert 0.85 < area.cells / run["packed_luts"] < 1.25, run
        assert 0.85 < area.ffs / run["ffs"] < 1.25, run
        assert 0 <= area.brams - run["brams"] <= 1, run
        if "lut_memories" in run:
            assert abs(area.lut_memories - run["lut_memories"]) <= 2, run


@pytest.mark.release
@pytest.mark.parametrize("family", FAMILIES)
def test_the_verdict_is_never_yes_for_a_core_that_does_not_pack_nor_no_for_one_that_does(family):
    devices, verdicts = [each for each in TARGETS.values() if each.family == family], []
    for run, device in product(PACKED, devices):
        if TARGETS[run["target"]].family == family:
            verdict = estimate_fit(Design.from_options(run["design"]), device.name).verdict
            fits = (
                run["packed_luts"] <= device.luts and run["ffs"] <= device.resources["flip-flops"]
            )
            fits &= run.get("lut_memories", 0) <= (device.lut_memories or 0)
            fits &= run["brams"] <= device.brams
            # On the device that it was packed for, the wrapper has been counted too.
            fits &= run.get("fits", True) or device.name != run["target"]
            assert verdict != ("no" if fits else "yes"), (device.name, run)
            verdicts.append(verdict)
    assert {*verdicts} == {"yes", "perhaps", "probably not", "no"}


@pytest.mark.release
def test_the_weights_are_the_fit_to_the_other_runs():
    shipped, fitted = json.loads(WEIGHTS_FILE.read_text()), fit_area.fit_families(RUNS)
    assert shipped["ffs"] == pytest.approx(fitted["ffs"], abs=1e-3)
    assert shipped["depth_exponent"] == fitted["depth_exponent"]
    for figure, family in product(("luts", "cells"), FAMILIES):
        assert shipped[figure][family] == pytest.approx(fitted[figure][family], abs=1e-3)


@pytest.mark.parametrize("kind", TINY_CORES)
def test_a_tiny_core_of_each_kind_has_not_grown_grossly(kind):
    options, luts, ffs = TINY_CORES[kind]
    design = Design(**{"bits": 2, "llrs_per_beat": 4} | options)
    real = synthesise(design, target="ecp5-12k", route=False)
    assert real.luts < GROSS * luts and real.ffs < GROSS * ffs and not real.brams, (
        f"{real.luts} LUTs and {real.ffs} flip-flops; if that is meant, enter them in TINY_CORES"
    )
    # This is the one quick check of the estimate against today's RTL.
    estimate = estimate_area(design, "ecp5")
    assert (estimate.luts, estimate.ffs) == pytest.approx((real.luts, real.ffs), rel=0.4)


@pytest.mark.release
def test_the_estimate_still_fits_the_rtl():
    design = Design(m=5, r=2, plan="13,5", bits=4, select="cyclic", rule="corrected")
    real = synthesise(design, target="ecp5-25k", route=False)
    figures = (real.luts, real.packed_luts, real.ffs, real.brams)
    estimate = estimate_area(design, "ecp5")[:4]
    assert estimate == pytest.approx(figures, rel=0.15), "run benchmarks/figures.py rebuild area"


def test_each_change_advised_has_been_seen_to_shrink_the_core():
    cells = {Design.from_options(run["design"]): run["packed_luts"] for run in PACKED}
    advice = shrinking_changes(CROWDED, "ice40-up5k")
    assert len(advice) >= 2 and "--units 1/32" not in advice
    for change in advice.values():
        assert cells[CROWDED.replace(**change)] < cells[CROWDED]


def test_a_shallower_pipeline_is_advised_only_against_too_many_flip_flops():
    design = Design(m=9, r=2, prune="1/8,1/4,1/2", bits=6, units="1/64")
    assert "--pipeline medium" in shrinking_changes(design, "ecp5-12k")
    advice = shrinking_changes(Design(m=5, r=2), "ice40-up5k")
    assert advice and "--pipeline medium" not in advice


def test_another_structure_is_not_advised_for_a_gain_within_the_error():
    # Estimated 6 % smaller with cyclic selection, it packs into 5,232 cells in place of 5,186.
    options = {"select": "unique", "rule": "corrected", "own_weight": 4, "acc_bits": 8}
    options |= {"prune": "1/2,1/2,3/4", "reed": True, "units": "1/4", "output": "message"}
    assert list(shrinking_changes(Design(m=5, r=3, **options), "ice40-up5k")) == ["--bits 4"]


def test_plan_counts_the_cells_that_flip_flops_take(cli):
    flags = "--preset rm6-3-ensemble --units 1/16 --quality --output message --target ice40-up5k"
    result = cli("plan", *flags.split(), "--json").json
    assert result["estimated_luts"] < 5280 / 2 and not result["fits"]
    assert re.search("fits +probably not: .* logic cells", cli("plan", *flags.split()).out)


def test_plan_counts_block_rams(cli):
    flags = "-m 6 -r 3 --prune 1/8,1/4,1/2 --units 1/8 --target ice40-up5k"
    assert re.search("fits +probably not: .* 30 block RAMs", cli("plan", *flags.split()).out)


@settings(max_examples=25)
@given(
    code=st.sampled_from([(2, 0), (10, 0), (2, 1), (10, 1), (3, 2), (9, 2), (6, 3), (6, 4)]),
    bits=st.integers(2, 5),
    select=st.sampled_from(["uniform", "cyclic", "unique"]),
    family=st.sampled_from(FAMILIES),
)
def test_wider_words_and_reeds_pass_cost_area(code, bits, select, family):
    design = Design(m=code[0], r=code[1], bits=bits, select=select)
    luts = estimate_luts(design, family)
    assert 0 < luts < estimate_luts(design.replace(bits=bits + 3), family)
    # At length 4, Yosys too gives fewer LUTs with Reed's pass: the output queue changes size.
    if design.n > 4:
        assert luts < estimate_luts(design.replace(reed=True), family)


def test_what_has_no_core_has_no_estimate():
    with pytest.raises(InputError, match="model only"):
        estimate_luts(Design(bits=None))
    with pytest.raises(InputError, match="ecp5"):
        estimate_luts(Design(), "ecp")


@pytest.mark.parametrize(("target", "fits"), [("ice40-up5k", False), ("ecp5-25k", True)])
def test_plan_says_whether_a_core_fits(cli, target, fits):
    result = cli("plan", "--preset", "rm7-2-ensemble", "--target", target, "--json").json
    luts = estimate_luts(Design.preset("rm7-2-ensemble"), target.split("-")[0])
    assert (result["fits"], result["estimated_luts"]) == (fits, luts)
