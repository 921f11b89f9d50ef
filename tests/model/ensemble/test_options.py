import numpy as np
import pytest

from mfprpa.model import (
    Design,
    InputError,
    InputWarning,
    decode_details,
    decode_reference,
    make_decoder,
)
from mfprpa.model._ensemble._parameters import accept_cliff
from mfprpa.sim import Channel
from mfprpa.sim._link import run_trials


@pytest.mark.parametrize(("m", "r"), [(3, 0), (3, 1), (3, 2), (5, 2), (6, 3), (6, 4)])
def test_it_corrects_errors_below_half_the_distance(m, r):
    design, random = Design(m=m, r=r, decoder="ensemble", bits=None), np.random.default_rng(0)
    sent = design.code.encode(random.integers(2, size=(50, design.k)))
    wrong = (
        random.permuted(np.tile(np.arange(design.n), (50, 1)), axis=1)
        < design.code.distance // 2 - 1
    )
    assert (decode_reference(design, 1.0 - 2 * (sent ^ wrong)).words == sent).all()


def test_every_way_to_name_it_gives_one_design(tmp_path):
    design = Design(decoder="ensemble", views=6, stride=11)
    design.save(tmp_path / "saved.toml")
    assert design == Design.load(tmp_path / "saved.toml") == eval(repr(design))
    assert design == make_decoder("ensemble", views=6, stride=11)
    assert design == Design(plan="7,3", reed=True).replace(decoder="ensemble", views=6, stride=11)
    assert design.replace(decoder="mfp-rpa") == Design()
    assert len({design.key, design.replace(views=7).key, design.replace(stride=1).key}) == 3


@pytest.mark.parametrize("flags", ["--plan 7,3", "--reed", "--gain 1", "--no-interleave"])
def test_an_option_of_the_other_decoder_is_refused(cli, flags):
    outcome = cli("plan", "--decoder", "ensemble", *flags.split())
    assert outcome.code == 2 and outcome.err.count("\n") == 1 and "does not take" in outcome.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"views": 8}, "choose ensemble"),
        ({"decoder": "ensemble", "views": 128}, "from 1 to 127"),
        ({"decoder": "ensemble", "m": 8, "stride": 5}, "factor 5"),
        ({"decoder": "ensemble", "accept": 28}, "from 0 to 0.5"),
    ],
)
def test_bad_views_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Design(**options)


@pytest.mark.parametrize("bits", [5, None])
def test_a_word_that_contradicts_exactly_the_rounded_share_is_accepted(bits):
    design = Design(m=5, r=2, decoder="ensemble", views=6, accept=0.03, bits=bits)
    # 0.03 is 8/256, and one wrong sign in 32 equal magnitudes is just that.
    llrs = np.ones((2, 32))
    llrs[:, 9] = -1, -1.25
    assert decode_details(design, llrs).views.tolist() == [1, 6]
    assert decode_details(Design(m=5, r=2), llrs).views is None


def test_details_and_sweeps_take_the_rules(cli, tmp_path):
    (path := tmp_path / "frames.txt").write_text("2 " * 32 + "\n" + "-2 " * 3 + "2 " * 29)
    flags = ("--preset", "rm5-2-ensemble", "--accept")
    rows = cli("decode", path, "--details", "--json", *flags, 0.05).json
    assert [row["views"] for row in rows] == [1, 4]
    outcome = cli("fer", "--ebn0", 1, "--errors", 5, "--workers", 1, *flags, "none,0.05,0.3")
    assert outcome.code == 0 and outcome.err.count("takes wrong words") == 1


@pytest.mark.parametrize(("m", "r", "ebn0", "scale"), [(6, 3, 3.7, 1.5), (7, 2, 2.4, 2.5)])
def test_the_warning_comes_at_the_cliff(m, r, ebn0, scale):
    design = Design(m=m, r=r, decoder="ensemble", views=16, stride=11, scale=scale)
    cliff = accept_cliff(design.code) / 256
    whole, safe, past = (
        run_trials(design.replace(accept=each), Channel(snr_db=ebn0), seed=1, first=0, count=30_000)
        for each in (None, 2 / 3 * cliff, 1.25 * cliff)
    )
    assert safe.failed.sum() < 1.25 * whole.failed.sum() < 0.6 * past.failed.sum()
    with pytest.warns(InputWarning, match="takes wrong words"):
        decode_details(design.replace(accept=cliff), np.full(design.n, 2.0))
