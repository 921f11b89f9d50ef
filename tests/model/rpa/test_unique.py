"""Unique selection, judged by the positions that each first-order decoding really combines."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import Design, decode_reference
from mfprpa.model._decoding._fast import decode_fast
from mfprpa.model._rpa._schedule import pairs


def subspaces(schedule, cosets=None):
    """For each FOD, the positions that were combined into the coset that holds position 0."""
    cosets = np.arange(2**schedule.m)[:, None] if cosets is None else cosets
    for projections in schedule.iterations:
        for each in projections:
            first, second = pairs(schedule.m, each.direction, each.cyclic_shift)
            merged = np.hstack([cosets[first], cosets[second]])
            if each.inner is None:
                yield frozenset((merged[0] ^ merged[0, 0]).tolist())
            else:
                yield from subspaces(each.inner, merged)


def distinct(m, r, plan, select):
    return len(set(subspaces(Design(m=m, r=r, plan=plan, select=select).schedule)))


@pytest.mark.parametrize(
    ("m", "r", "plan"),
    [
        (6, 3, "63:10"),
        (6, 3, "20:20"),
        (7, 3, "32:16+8,16:8"),
        (8, 3, "64:32,64:32,64:32"),
        (8, 3, "144:64"),
        (8, 3, "255:32"),
        (7, 4, "12:(8:8)"),
    ],
)
def test_no_subspace_repeats_where_uniform_selection_repeats_some(m, r, plan):
    fods = Design(m=m, r=r, plan=plan).fods
    assert distinct(m, r, plan, "unique") == fods > distinct(m, r, plan, "uniform")


def test_full_rpa_reaches_every_plane_by_three_paths():
    found = list(subspaces(Design(m=5, r=3, plan="31:15").schedule))
    assert len(set(found)) == 155
    assert {found.count(each) for each in found} == {3}


def test_the_counts_in_the_docs():
    paper = "144:96+32+11,48:32+11+4,16:11+4+2"
    found = [
        distinct(8, 3, plan, how) for plan in ("255:42", paper) for how in ("uniform", "unique")
    ]
    assert found == [5944, 10_628, 7439, 10_714]
    assert [distinct(8, 3, plan, "uniform") for plan in ("64:32", "144:64")] == [1712, 3682]


@settings(max_examples=40)
@given(m=st.integers(4, 6), data=st.data())
def test_nothing_repeats_while_each_direction_has_planes_left(m, data):
    # Each earlier outer direction can have taken at most one of this one's 2^(m-1) - 1 planes.
    inner = data.draw(st.integers(1, 2 ** (m - 1) - 1))
    outer = data.draw(st.integers(1, 2 ** (m - 1) - inner))
    assert distinct(m, 3, f"{outer}:{inner}", "unique") == outer * inner


@pytest.mark.parametrize("bits", [None, 4])
def test_the_fast_engine_follows_it(bits):
    design = Design(m=6, r=3, plan="12:6+3,5:4", select="unique", bits=bits)
    llrs = np.random.default_rng(1).normal(1, 2, (70, 64))
    words = decode_fast(design, llrs).words
    assert (words == decode_reference(design, llrs).words).all()
    assert (words != decode_fast(design.replace(select="uniform"), llrs).words).any()
