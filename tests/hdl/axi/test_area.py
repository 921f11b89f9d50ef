import json
import runpy

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.hdl import estimate_luts, synthesise
from mfprpa.hdl._axi._area import FAMILIES, WEIGHTS_FILE
from mfprpa.model import Design, InputError
from tests.paths import ROOT

BENCHMARKS = ROOT / "benchmarks"


def recorded(family, *, held_out):
    runs = json.loads((BENCHMARKS / "area_runs.json").read_text())["runs"]
    runs += runpy.run_path(str(BENCHMARKS / "fit_area.py"))["reference_runs"]()
    return [run for run in runs if (run["family"], run["held_out"]) == (family, held_out)]


@pytest.mark.parametrize("held_out", [True, False])
@pytest.mark.parametrize("family", FAMILIES)
def test_the_estimate_is_within_16_percent_of_every_recorded_run(family, held_out):
    runs = recorded(family, held_out=held_out)
    assert len(runs) >= 10
    for run in runs:
        estimate = estimate_luts(Design.from_options(run["design"]), family)
        assert estimate == pytest.approx(run["luts"], rel=0.16), run


def test_the_weights_are_the_fit_to_the_other_runs():
    script = runpy.run_path(str(BENCHMARKS / "fit_area.py"))
    runs = [run for family in FAMILIES for run in recorded(family, held_out=False)]
    shipped = json.loads(WEIGHTS_FILE.read_text())["weights"]
    for family, weights in script["fit_families"](runs).items():
        assert list(shipped[family].values()) == pytest.approx(weights.tolist(), abs=1e-3)


def test_the_estimate_still_fits_the_rtl():
    design = Design(m=5, r=2, plan="13,5", bits=4, select="cyclic", rule="corrected")
    real = synthesise(design, target="ecp5-25k", route=False).luts
    assert estimate_luts(design) == pytest.approx(real, rel=0.15), "run fit_area.py --afresh"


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
