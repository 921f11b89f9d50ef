"""`mfprpa fer`."""

import math
from pathlib import Path

import pytest

from mfprpa.cli._sweep_options import parse_snrs
from mfprpa.model import Design, InputError, make_decoder
from mfprpa.model._decoding import adapt
from mfprpa.model._masks._code import STANDARDS
from mfprpa.sim import Channel, best_scaling


@pytest.fixture
def fer(cli):
    return lambda line: cli("fer", "-m", 5, "-r", 2, "--workers", 1, *line.split())


def test_json_has_a_row_for_each_width_and_snr(fer):
    outcome = fer("--ebn0 1.5:2.5:0.5 --bits 3,5,float --errors 20 --json")
    assert outcome.err == ""
    assert [(row["bits"], row["ebn0"]) for row in outcome.json] == [
        (bits, snr) for bits in (3, 5, None) for snr in (1.5, 2, 2.5)
    ]
    for row in outcome.json:
        assert row["fer_low"] < row["fer"] == 20 / row["frames"] < row["fer_high"]
        assert row["ber_low"] < row["ber"] < row["ber_high"]
        assert row["mean_fods"] == 29 and 0 < row["ml_bound"] <= row["fer"]


def test_es_n0_is_named_and_is_eb_n0_less_the_rate(fer):
    [symbol] = fer(f"--esn0 {2 + 10 * math.log10(0.5)} --json").json
    [bit] = fer("--ebn0 2 --json").json
    assert (symbol["ebn0"], symbol["frames"]) == (pytest.approx(2), bit["frames"])
    assert "Es/N0" in fer("--esn0 -1").out and "Eb/N0" not in fer("--esn0 -1").out


def test_a_point_with_no_errors_is_shown_as_a_bound(fer):
    assert "< 3.68e-03" in fer("--ebn0 15 --max-frames 1e3").out
    assert fer("--ebn0 15 --max-frames 1000 --json").json[0]["upper_bound"]


@pytest.mark.parametrize(
    ("line", "changes"),
    [
        (
            "--bits 4,float --rule min-sum,exact --frac 0,1",
            [{"bits": 4, "frac": 0}, {"bits": 4}, {"bits": None}, {"bits": None, "rule": "exact"}],
        ),
        ("--prune 1,1,1 --plan 7,3 --plan 7", [{"prune": "1,1,1"}, {"plan": "7,3"}, {"plan": "7"}]),
        ("--fht-bits full,7 --gain 1", [{"gain": 1}, {"gain": 1, "fht_bits": 7}]),
        ("--decoder mfp-rpa,rpa --float", [{"bits": None}, {"bits": None, "prune": "1,1,1"}]),
    ],
)
def test_lists_sweep_every_combination(fer, line, changes):
    rows = fer(f"--ebn0 1 --errors 1 --json {line}").json
    assert [Design.from_options(row["design"]) for row in rows] == [
        Design(m=5, r=2, **each) for each in changes
    ]
    assert len({row["label"] for row in rows}) == len(rows)


def test_repeated_flags_add_to_the_sweep(cli):
    Design(m=3, r=1, bits=None).save("d.toml")
    sources = "--preset rm6-2 --design d.toml --preset rm6-2-ensemble --views 2 --scale 2"
    rows = cli(*f"fer {sources} --ebn0 0 --ebn0 1 --errors 1 --workers 1 --json".split()).json
    rpa, ensemble = Design.preset("rm6-2"), Design.preset("rm6-2-ensemble")
    designs = [rpa.replace(scale=2), Design.load("d.toml"), ensemble.replace(views=2, scale=2)]
    assert [(Design.from_options(row["design"]).key, row["ebn0"]) for row in rows] == [
        (design.key, snr) for design in designs for snr in (0, 1)
    ]


def test_other_commands_refuse_a_second_design_and_warn_of_an_override(cli):
    outcome = cli("plan", "--preset", "rm6-2", "--preset", "rm7-2")
    assert outcome.code == 2 and "given twice" in outcome.err
    outcome = cli("plan", "--bits", 4, "--bits", 6, "--json")
    assert outcome.json["design"]["bits"] == 6 and "--bits is given twice" in outcome.err


@pytest.mark.parametrize(
    ("line", "decoders"),
    [
        ("mfp-rpa,scl --list-size 2,4", [{}, ("scl", {"list_size": 2}), ("scl", {"list_size": 4})]),
        ("ensemble --decoder scl --views 4", [("ensemble", {"views": 4}), ("scl", {})]),
        ("mfp-rpa,ml --bits 3 --bits float", [{"bits": 3}, {"bits": None}, ("ml", {})]),
        ("mfp-rpa,sc --rule corrected --scale 2", [{"rule": "corrected", "scale": 2}, ("sc", {})]),
        ("mfp-rpa,sc --rule corrected,exact", [{"rule": "corrected"}, ("sc", {"rule": "exact"})]),
        ("mfp-rpa,rpa-sch --plan 9 --decay 3", [{"plan": "9"}, ("rpa-sch", {"decay": 3})]),
        ("ensemble --agree none,2", [("ensemble", {}), ("ensemble", {"agree": 2})]),
        ("mfp-rpa --acc-bits off,7 --fht-bits none", [{}, {"acc_bits": 7}]),
    ],
)
def test_each_decoder_gets_its_own_options(fer, line, decoders):
    outcome = fer(f"--ebn0 1 --errors 1 --json --decoder {line}")
    named = [each if isinstance(each, tuple) else ("mfp-rpa", each) for each in decoders]
    wanted = [adapt(make_decoder(name, m=5, r=2, **options)).label for name, options in named]
    assert ([row["label"] for row in outcome.json], outcome.err) == (wanted, "")


def test_k_srpa_has_a_best_scale(cli):
    line = "fer -m 4 -r 2 --decoder k-srpa --bits 3 --scale auto --ebn0 3 --workers 1 --json"
    [row] = cli(*line.split()).json
    start, channel = make_decoder("k-srpa", m=4, r=2, bits=3), Channel(snr_db=3)
    best = best_scaling(start, channel, workers=1)
    assert row["label"] == adapt(best).label and best.format.scale < start.format.scale
    with pytest.raises(InputError, match="no scale to choose"):
        best_scaling(make_decoder("scl", m=4, r=2), channel, workers=1)


@pytest.mark.parametrize(
    ("line", "idle", "active"),
    [
        ("--decoder ensemble --views 4 --agree", 4, 3),
        ("--decoder ensemble --stride 2 --views", 1, 2),
        ("--rule corrected -r", 1, 2),
        ("--early-exit --iterations", 1, 2),
        ("-r 3 --gain 1 --plan", "3:2", "3:2+1"),
        ("-r 3 --acc-bits 7 --plan", "4:4", "4:5"),
        ("--fht-bits", 8, 7),
    ],
)
def test_an_option_without_effect_gets_a_line(cli, line, idle, active):
    plan = ("plan", "-m", 5, *line.split())
    assert cli(*plan, idle).err.count("has no effect") == 1
    assert "no effect" not in cli(*plan, active).err


def test_a_sweep_names_only_the_values_without_effect_on_any_curve(fer):
    outcome = fer("--ebn0 1 --errors 1 --decoder ensemble --views 2,4 --agree 3,9 --units 2")
    assert outcome.code == 0 and outcome.err.count("has no effect") == 2
    assert "agree 9 has no effect" in outcome.err and "--units has no effect" in outcome.err


def test_a_design_file_and_another_decoder(fer):
    Design(m=5, r=2, bits=3, frac=-1).save("d.toml")
    assert fer("--ebn0 2 --design d.toml --json").json[0]["frac"] == -1
    reed, ours = fer("--ebn0 3 --decoder reed,mfp-rpa --channel rayleigh --json").json
    assert reed["design"] is None and reed["fer"] > ours["fer"]


def test_the_loss_table_auto_scaling_and_saturation(fer):
    line = "--ebn0 1:3 --bits 3,float --frac auto --target-fer 0.05 --saturation"
    outcome = fer(f"{line} --json")
    narrow, floating = outcome.json[0], outcome.json[-1]
    assert narrow["frac"] == -1 and "--frac -1 is best at 3 dB" in outcome.err
    assert 0 < narrow["loss"]["loss_low"] < narrow["loss"]["loss_high"] < 0.5
    assert narrow["saturation"]["input"] > 0 and floating["saturation"] is None
    assert f"{narrow['loss']['loss_db']:.3f} dB" in fer(line).out
    assert "add float to --bits" in fer("--bits 4,5 --ebn0 1:3 --target-fer 0.05").err
    assert "add float to --bits" not in fer("--ebn0 1:3 --target-fer 0.05").err


@pytest.mark.parametrize("resumed", [False, True])
def test_saved_failures_fail_again_in_decode(fer, cli, resumed):
    line = "--ebn0 3 --bits 4 --scale 1.3 --out r.csv --json"
    if resumed:
        assert fer(f"{line} --errors 10").code == 0
    path = Path(fer(f"{line} --errors 30 --save-failures bad").json[0]["failures"])
    words = cli("decode", path, "--design", path.with_suffix(".toml")).out.split()
    sent = path.with_suffix(".sent.txt").read_text().split()
    assert len(words) == 30 and all(a != b for a, b in zip(words, sent, strict=True))


def test_ranges_are_exact():
    assert parse_snrs("ebn0", "-0.3:0:0.1") == [-0.3, -0.2, -0.1, 0]
    assert parse_snrs("ebn0", "3:2:-0.5, 2, 7:8") == [3, 2.5, 2, 7, 8]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "--ebn0 --esn0 --crossover is required"),
        ("--ebn0 1 --esn0 1", "not allowed"),
        ("--ebn0 4:1:0.5", "never reaches"),
        ("--ebn0 1:4:0", "never reaches"),
        ("--ebn0 1:1.5:4", "FIRST:LAST:STEP"),
        ("--ebn0 1:2:3:4", "write ebn0 as 2, 1,2,3 or FIRST:LAST:STEP, not '1:2:3:4'"),
        ("--ebn0 1,", "write ebn0 as 2, 1,2,3 or FIRST:LAST:STEP, not '1,'"),
        ("--ebn0 nan", "must be a number"),
        ("--ebn0 1e9", "from -100 to 100"),
        ("--ebn0 0:10:1e-12", "limit of 10,000 points"),
        ("--ebn0 0:99:0.1 --bits 2,3,4,5 --gain 0,1,2", "limit of 10,000 points"),
        ("--ebn0 1 --bits 3,,4", "empty item"),
        ("--ebn0 1 --bits 3,9", "bits must be"),
        ("--ebn0 1 --bits 3 --float", "--bits 5,float"),
        ("--ebn0 1 --bits 3,float --rule exact", "needs floating point"),
        ("--ebn0 1 --float --frac auto", "fixed-point"),
        ("--ebn0 1 --float --saturation", "fixed-point"),
        ("--ebn0 1 --scale auto --frac 1", "give either frac or scale"),
        ("--ebn0 1 --select a.txt,,cyclic", "for --select has an empty item"),
        ("--ebn0 1 --select a.txt,1,2", "typed out in a --select of their own"),
        ("--ebn0 1 --channel raleigh", "did you mean 'rayleigh'"),
        ("--ebn0 1 --errors 1.5", "errors must be"),
        ("--ebn0 1 --target-fer 0", "target_fer must be"),
        ("--ebn0 1 --seed 1 --seed 2", "--seed: given twice"),
        ("--ebn0 1 -m 4", "-m: given twice, as '5' and '4'"),
        ("--ebn0 1 --reed --no-reed", "given twice, as on and off"),
        ("--ebn0 1 --preset rm62", "did you mean 'rm6-2'"),
        ("--ebn0 1 --decoder mfp-rpa,scl --views 4", "does not take views"),
        ("--ebn0 1 --decoder ml,scl --bits 3,5", "does not take bits"),
        ("--ebn0 1 --decoder sc,scl --rule corrected", "corrected"),
        ("--ebn0 1 --decoder scl --scale auto", "scl does not take scale"),
        ("--ebn0 1 --decoder k-srpa --float --scale auto", "fixed-point"),
        ("--ebn0 1 --out .", "not an ordinary file"),
    ],
)
def test_bad_options_get_one_line(fer, line, message):
    outcome = fer(line)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--out mine/r.csv", "cannot write mine/r.csv: "),
        ("--out mine/below/r.csv", "cannot write mine/below/r.csv: "),
        ("--save-failures mine", "cannot make the folder mine: "),
    ],
)
def test_a_file_in_the_place_of_a_folder_is_named(fer, line, message):
    Path("mine").write_text("my own")
    outcome = fer(f"--ebn0 1 {line}")
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err and outcome.err.endswith("mine is not a folder\n")
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"mine": "my own"}


def test_a_target_that_no_curve_crosses_gets_a_warning(fer):
    outcome = fer("--ebn0 0,1 --errors 10 --target-fer 1e-4")
    assert outcome.code == 0 and "not crossed" in outcome.out
    assert "lacks a point of 10 errors on each side of 0.0001" in outcome.err


def test_saved_failures_replay_in_cosim(cli):
    line = "fer -m 3 -r 2 --ebn0 2 --errors 12 --workers 1 --save-failures bad --json"
    path = Path(cli(*line.split()).json[0]["failures"])
    design = path.with_suffix(".toml")
    result = cli("cosim", "--design", design, "--input", path, "--simulator", "icarus", "--json")
    assert (result.json["frames"], result.json["mismatches"]) == (12, 0)


def test_kinds_with_different_codes_share_a_sweep(cli):
    name = next(iter(STANDARDS))
    line = f"fer --decoder masks,reed --code {name} -k 3 -m 3 --ebn0 0 --errors 1 --workers 1"
    masks = make_decoder("masks", code=name, k=3)
    labels = [row["label"] for row in cli(*line.split(), "--json").json]
    assert labels == [adapt(each).label for each in (masks, make_decoder("reed", m=3))]
    masks.save("d.toml")
    assert "cannot decode" in cli("plan", "--design", "d.toml", "--decoder", "scl").err


@pytest.mark.parametrize(
    ("flags", "warns"),
    [("--hard-input --channel BSC", False), ("--no-hard-input", False), ("--hard-input", True)],
)
def test_hard_input_is_warned_of_only_on_a_soft_channel(cli, flags, warns):
    line = "fer --code 3gpp-32 --scale 2 --ebn0 2 --errors 5 --workers 1"
    outcome = cli(*line.split(), *flags.split())
    assert outcome.code == 0 and ("warning" in outcome.err) == warns
