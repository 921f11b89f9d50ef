import numpy as np
import pytest

from mfprpa.model import Design, InputError, decode_reference, make_decoder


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
    ],
)
def test_bad_views_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        Design(**options)
