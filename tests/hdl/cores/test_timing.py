"""The static schedule. Co-simulation checks that the RTL keeps to it."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.hdl import manifest, timing
from mfprpa.model import Design, InputError


@pytest.mark.parametrize("select", ["uniform", "cyclic"])
@pytest.mark.parametrize(("m", "r", "most_cycles"), [(7, 2, 119), (8, 3, 23_730)])
def test_the_fod_unit_is_busy_95_percent_of_the_time(m, r, most_cycles, select):
    design = Design(m=m, r=r, select=select)
    assert design.fods <= timing(design).cycles_per_frame <= most_cycles


@pytest.mark.parametrize("select", ["uniform", "cyclic"])
def test_without_interleaving_latency_is_lower(select):
    plain, interleaved = (
        timing(Design(select=select, interleave=False)),
        timing(Design(select=select)),
    )
    assert plain.latency_cycles < interleaved.latency_cycles
    assert plain.frames_in_flight < interleaved.frames_in_flight
    assert plain.cycles_per_frame <= 200


@given(
    code=st.sampled_from([(5, 2), (7, 2), (5, 3), (7, 3), (6, 4)]),
    select=st.sampled_from(["uniform", "cyclic"]),
    units=st.sampled_from(["1/2", 1, 2, 3]),
    interleave=st.booleans(),
    pipeline=st.sampled_from(["deep", "medium", "shallow"]),
)
def test_every_result_is_back_before_its_next_slot(code, select, units, interleave, pipeline):
    design = Design(
        m=code[0], r=code[1], select=select, units=units, interleave=interleave, pipeline=pipeline
    )
    assert 0 < timing(design).utilisation <= 1
    for level in timing(design).levels:
        for slot in level.slots:
            assert slot.duration >= level.beats
            next_slot = slot.duration + level.skew * level.rhythms[slot.plan].period
            assert slot.final or slot.scaled <= next_slot


def test_plan_and_the_manifest_agree(cli):
    planned, described = cli("plan", "--units", 4, "--json").json, manifest(Design(units=4))
    for key in ("latency_cycles", "cycles_per_frame", "design"):
        assert planned[key] == described[key]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"bits": None}, "model only"),
        ({"select": "random"}, "model only"),
        ({"theta": 0.05}, "model only"),
        ({"units": 86}, "from 1/32 to 85"),
        ({"units": "1/64"}, "from 1/32 to 85"),
        ({"m": 10, "units": 500}, "an estimated [0-9,]+ LUTs"),
        ({"m": 10, "r": 4}, "FODs a frame"),
    ],
)
def test_what_cannot_be_built_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        timing(Design(**options))
