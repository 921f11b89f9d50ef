"""The decoders beside MFP-RPA, each against something that shares no code with it."""

import itertools
import pickle
import subprocess
import sys

import komm
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import Code, Design, FrameDecoder, InputError, decode_reference, make_decoder
from mfprpa.model._baselines import DECODER_NAMES, taken_options
from mfprpa.model._baselines._subspaces import every_subspace, subspace_count
from mfprpa.model._decoding._fast import decode_fast
from mfprpa.sim import Channel
from mfprpa.sim._link._trials import draw_frames, run_trials


def noisy(code, frames, sigma=0.9, seed=1):
    rng = np.random.default_rng(seed)
    sent = code.encode(rng.integers(0, 2, (frames, code.k)))
    received = 1 - 2.0 * sent + sigma * rng.standard_normal(sent.shape)
    return sent, (2 * received / sigma**2).astype(np.float32)


def run(decoder, llrs):
    return decode_fast(decoder, llrs) if isinstance(decoder, Design) else decoder.decode(llrs)


def codebook(m, r):
    rows = [[int(z & s == s) for z in range(2**m)] for s in range(2**m) if s.bit_count() <= r]
    return (np.arange(2 ** len(rows))[:, None] >> np.arange(len(rows)) & 1) @ np.array(rows) % 2


def brute_force(m, r, llrs):
    words = codebook(m, r)
    return words[(llrs.astype(float) @ words.T).argmin(axis=1)]


def box_plus(values, rule):
    values = np.array(values, float)
    if rule == "exact":
        return 2 * np.arctanh(np.tanh(values / 2).prod(axis=0))
    return np.sign(values).prod(axis=0) * np.abs(values).min(axis=0)


def rank(rows):
    pivots = []
    for row in rows:
        value = int("".join(map(str, row)), 2)
        for pivot in pivots:
            value = min(value, value ^ pivot)
        pivots += [value] * bool(value)
    return len(pivots)


@pytest.mark.parametrize(("m", "r"), [(2, 0), (3, 1), (4, 2), (5, 4), (6, 3), (7, 2), (8, 3)])
def test_row_space_equals_komm(m, r):
    code = Code(m=m, r=r)
    ours = code.encode(np.eye(code.k, dtype=int))
    theirs = np.array(komm.ReedMullerCode(r, m).generator_matrix)
    assert rank(ours) == rank(theirs) == rank([*ours, *theirs]) == code.k


@pytest.mark.parametrize(
    ("m", "r"), [(3, 0), (3, 1), (4, 0), (4, 1), (4, 2), (5, 2), (5, 3), (6, 3)]
)
def test_reed_corrects_every_pattern_below_half_the_distance(m, r):
    code = Code(m=m, r=r)
    patterns = [
        places
        for weight in range(code.distance // 2)
        for places in itertools.combinations(range(code.n), weight)
    ]
    sent, _ = noisy(code, len(patterns))
    llrs = 1 - 2.0 * sent
    for row, places in zip(llrs, patterns, strict=True):
        row[list(places)] *= -1
    assert (make_decoder("reed", m=m, r=r).decode(llrs).words == sent).all()


@pytest.mark.parametrize("rule", ["min-sum", "exact"])
@pytest.mark.parametrize(("m", "r"), [(2, 0), (2, 1), (3, 2), (4, 1), (4, 2), (5, 1)])
def test_a_full_list_is_ml(m, r, rule):
    _, llrs = noisy(Code(m=m, r=r), 100, sigma=1.3)
    decoder = make_decoder("scl", m=m, r=r, list_size=2 ** Code(m=m, r=r).k, rule=rule)
    assert (decoder.decode(llrs).words == brute_force(m, r, llrs)).all()


def bitwise_list(llrs, m, r, size, rule):
    """Textbook SCL: one polar input bit at a time, with nothing shared between paths."""

    def word(bits):
        if len(bits) == 1:
            return np.array(bits)
        v, u = word(bits[: len(bits) // 2]), word(bits[len(bits) // 2 :])
        return np.concatenate([u, u ^ v])

    def next_llr(values, bits):
        half = len(values) // 2
        if not half:
            return values[0]
        if len(bits) < half:
            return next_llr(box_plus([values[:half], values[half:]], rule), bits)
        return next_llr(values[:half] + (1 - 2 * word(bits[:half])) * values[half:], bits[half:])

    paths = [(0.0, [])]
    for i in range(2**m):
        longer = []
        for cost, bits in paths:
            llr = next_llr(llrs.astype(float), bits)
            for bit in (0, 1) if i.bit_count() >= m - r else (0,):
                against = llr if bit else -llr
                extra = np.logaddexp(0, against) if rule == "exact" else max(0, against)
                longer.append((cost + extra, [*bits, bit]))
        paths = sorted(longer)[:size]
    return word(paths[0][1])


@pytest.mark.parametrize("rule", ["min-sum", "exact"])
@pytest.mark.parametrize("size", [1, 2, 5])
def test_a_short_list_equals_bitwise_scl(size, rule):
    _, llrs = noisy(Code(m=5, r=2), 40, sigma=1.4)
    options = {"list_size": size} if size > 1 else {}
    words = make_decoder("scl" if options else "sc", m=5, r=2, rule=rule, **options).decode(llrs)
    assert (words.words == [bitwise_list(each, 5, 2, size, rule) for each in llrs]).all()


@pytest.mark.parametrize("m", range(2, 9))
def test_the_first_order_decoder_is_ml(m):
    _, llrs = noisy(Code(m=m, r=1), 200, sigma=3)
    design = Design(m=m, r=1, bits=None)
    assert (decode_fast(design, llrs).words == brute_force(m, 1, llrs)).all()
    assert (decode_reference(design, llrs).words == brute_force(m, 1, llrs)).all()


@pytest.mark.parametrize(("m", "r"), [(3, 0), (4, 1), (3, 2), (4, 2), (4, 3), (5, 2)])
def test_ml_equals_brute_force(m, r):
    _, llrs = noisy(Code(m=m, r=r), 70, sigma=1.2)
    assert (run(make_decoder("ml", m=m, r=r), llrs).words == brute_force(m, r, llrs)).all()


@pytest.mark.parametrize(("m", "r"), [(6, 2), (5, 3), (7, 5)])
def test_no_list_beats_ml_where_brute_force_is_out_of_reach(m, r):
    _, llrs = noisy(Code(m=m, r=r), 40, sigma=1.3 if r == 2 else 0.7)
    best = make_decoder("ml", m=m, r=r).decode(llrs).words
    listed = make_decoder("scl", m=m, r=r, list_size=512).decode(llrs).words
    assert Code(m=m, r=r).is_codeword(best).all()
    assert (best == listed).all()


def test_the_simulated_bound_lies_below_ml_and_meets_it():
    def trials(name):
        decoder = make_decoder(name, m=5, r=2)
        return run_trials(decoder, Channel(snr_db=1), seed=3, first=0, count=2048)

    exact = trials("ml")
    assert (exact.ml_failed == exact.failed).all()
    for name in ("sc", "reed", "mfp-rpa"):
        bound = trials(name).ml_failed
        assert bound.any()
        assert not (bound & ~exact.failed).any()


@pytest.mark.parametrize(("m", "dimension"), [(4, 1), (4, 2), (5, 3), (6, 2)])
def test_every_subspace_comes_once(m, dimension):
    def span(vectors):
        members = {0}
        for vector in vectors:
            members |= {int(vector) ^ each for each in members}
        return frozenset(members)

    spans = {span(each) for each in itertools.combinations(range(1, 2**m), dimension)}
    bases = every_subspace(m, dimension)
    assert {span(basis[:dimension]) for basis in bases} == {
        each for each in spans if len(each) == 2**dimension
    }
    assert len({span(basis[:dimension]) for basis in bases}) == len(bases)
    assert len(bases) == subspace_count(m, dimension)
    assert all(len(span(basis)) == 2**m for basis in bases)


def plain_votes(llrs, subspaces, rule, inner):
    """One iteration, straight from the definition."""
    total = np.zeros(llrs.shape)
    for members in subspaces:
        leaders = sorted({min(z ^ each for each in members) for z in range(llrs.shape[1])})
        groups = [np.array(leaders) ^ each for each in members]
        signs = 1 - 2.0 * inner(box_plus([llrs[:, group] for group in groups], rule))
        for group in groups:
            others = [llrs[:, other] for other in groups if other is not group]
            total[:, group] += signs * box_plus(others, rule)
    return total / len(subspaces)


@pytest.mark.parametrize("rule", ["min-sum", "exact"])
@pytest.mark.parametrize(("m", "r"), [(4, 2), (5, 3), (5, 4)])
def test_cpa_follows_its_definition(m, r, rule):
    _, llrs = noisy(Code(m=m, r=r), 50, sigma=0.8)
    subspaces = set()
    for vectors in itertools.combinations(range(1, 2**m), r - 1):
        members = {0}
        for vector in vectors:
            members |= {vector ^ each for each in members}
        if len(members) == 2 ** (r - 1):
            subspaces.add(frozenset(members))
    decoder = make_decoder("cpa", m=m, r=r, rule=rule, iterations=1)
    expected = plain_votes(llrs, subspaces, rule, lambda x: brute_force(m - r + 1, 1, x))
    total, fods = decoder._first_order_votes(llrs)
    if rule == "exact":
        assert np.allclose(total / fods, expected, rtol=1e-3, atol=1e-4)
    # Min-sum repeats magnitudes, so first-order decodings can tie.
    assert (decoder.decode(llrs).words == (expected < 0)).mean() > 0.995
    assert fods == len(subspaces) == decoder.fods


@pytest.mark.parametrize("rule", ["min-sum", "exact"])
def test_cpa_is_rpa_at_second_order(rule):
    _, llrs = noisy(Code(m=6, r=2), 300, sigma=1.1)
    collapsed = make_decoder("cpa", m=6, r=2, rule=rule, early_exit=True).decode(llrs)
    rpa = make_decoder("rpa", m=6, r=2, rule=rule, float=True, early_exit=True)
    expected = decode_reference(rpa, llrs)
    assert (collapsed.words == expected.words).all(axis=1).mean() > 0.98
    assert (collapsed.fods == expected.fods).mean() > 0.98
    assert collapsed.fods.min() == 63 < collapsed.fods.max()


@pytest.mark.parametrize(("m", "r", "fods"), [(6, 3, 30), (6, 4, 900), (7, 5, 840)])
def test_simplified_rpa_follows_its_definition(m, r, fods):
    def plain(llrs, m, r):
        if r == 1:
            return brute_force(m, 1, llrs)
        pairs = itertools.combinations([1 << bit for bit in range(m)], 2)
        subspaces = (
            [(0, i) for i in range(1, 2**m)] if r == 2 else [(0, a, b, a ^ b) for a, b in pairs]
        )
        for _ in range(2):
            down = 1 if r == 2 else 2
            llrs = plain_votes(llrs, subspaces, "exact", lambda x, d=down: plain(x, m - d, r - d))
        return llrs < 0

    _, llrs = noisy(Code(m=m, r=r), 40, sigma=0.75 if r == 3 else 0.55)
    decoded = make_decoder("simplified-rpa", m=m, r=r, rule="exact", iterations=2).decode(llrs)
    assert (decoded.words == plain(llrs, m, r)).all(axis=1).mean() > 0.9
    assert (decoded.fods == fods).all()


@pytest.mark.parametrize(
    ("name", "options", "second", "third"),
    [
        ("mfp-rpa", {}, 113, 22_544),
        ("rpa", {}, 381, 291_465),
        ("rpa-sch", {}, 223, 99_681),
        ("rpa-sch", {"decay": "3"}, 127 + 43 + 15, (255 + 85 + 29) * (127 + 43 + 15)),
        ("ipa", {}, 381, 3 * 255 * 127),
        ("srpa", {}, 48, 96 * 48),
        ("k-srpa", {}, 96, 36_864),
        ("cpa", {}, 381, 3 * 10_795),
        ("simplified-rpa", {}, 381, 3 * 28),
    ],
)
def test_fod_counts(name, options, second, third):
    assert make_decoder(name, m=7, r=2, **options).fods == second
    assert make_decoder(name, m=8, r=3, **options).fods == third


def test_plans_are_designs_in_any_number_format():
    assert make_decoder("p1p2", m=6, r=3, projections="8,4", bits=4) == Design(
        m=6, r=3, plan="8:4", bits=4
    )
    assert make_decoder("ipa", m=5, r=3, iterations=2) == Design(m=5, r=3, plan="31:15,31:15")
    assert make_decoder("srpa", projections="1/4") == Design(plan="32,32,32", select="random")


@pytest.mark.parametrize(
    ("name", "stop"), [("rpa", {"theta": 0.05}), ("rpa-sch", {"syndrome_stop": True})]
)
def test_stops_save_work_and_cost_few_frames(name, stop):
    sent, llrs = noisy(Code(m=6, r=2), 400, sigma=0.8)
    full, stopped = (run(make_decoder(name, m=6, float=True, **each), llrs) for each in ({}, stop))
    assert stopped.fods.sum() < full.fods.sum()
    assert (stopped.words != sent).any(axis=1).sum() <= (full.words != sent).any(axis=1).sum() + 2


def test_k_srpa_picks_the_most_likely_of_its_members():
    decoder = make_decoder("k-srpa", m=6, r=2, decoders=3, float=True)
    _, llrs = noisy(decoder.code, 300, sigma=1.2)
    words = np.array(
        [decode_reference(each.replace(reed=True), llrs).words for each in decoder._top.members]
    )
    best = ((1 - 2.0 * words) * llrs).sum(axis=2).argmax(axis=0)
    assert set(best) == {0, 1, 2}
    assert (decoder.decode(llrs).words == words[best, np.arange(300)]).all()


@pytest.mark.parametrize("number_format", [{"float": True, "rule": "exact"}, {"bits": 5}])
def test_inner_decoders_help_k_srpa(number_format):
    sent, llrs = noisy(Code(m=6, r=3), 300, sigma=0.65)
    errors = []
    for decoders in ("1,1", "1,4", "3,4"):
        decoder = make_decoder("k-srpa", m=6, r=3, decoders=decoders, **number_format)
        decoded = decoder.decode(llrs)
        assert (decoded.fods == decoder.fods).all()
        assert decoder.code.is_codeword(decoded.words).all()
        errors.append((decoded.words != sent).any(axis=1).sum())
    assert errors[0] > errors[1] > errors[2]


def test_the_crc_is_polynomial_division_and_its_rate_loss_counts():
    decoder, plain = (make_decoder("k-srpa", m=5, r=2, crc=bits) for bits in (3, 0))
    frames = draw_frames(decoder, Channel(snr_db=6), seed=1, first=0, count=4096)
    for message in frames.messages[:50]:
        value = sum(int(bit) << power for power, bit in enumerate([*message[13:], *message[:13]]))
        while value.bit_length() > 3:
            value ^= 0b1011 << value.bit_length() - 4
        assert value == 0
    without = draw_frames(plain, Channel(snr_db=6), seed=1, first=0, count=4096)
    means = [(each.llrs * (1 - 2.0 * each.codewords)).mean() for each in (frames, without)]
    assert means[0] / means[1] == pytest.approx(13 / 16, rel=0.01)


def test_the_crc_overrules_correlation():
    checked, plain = (make_decoder("k-srpa", m=5, r=2, decoders=8, crc=bits) for bits in (4, 0))
    frames = draw_frames(checked, Channel(snr_db=2), seed=1, first=0, count=1024)
    with_crc, without = (
        (each.decode(frames.llrs).words != frames.codewords).any(axis=1)
        for each in (checked, plain)
    )
    assert with_crc.sum() < 0.9 * without.sum()
    assert not (with_crc & ~without).any()


@pytest.mark.parametrize("name", [each for each in DECODER_NAMES if "m" in taken_options(each)])
def test_every_decoder_keeps_the_contract(name):
    decoder = make_decoder(name, m=5, r=3)
    assert isinstance(decoder, Design | FrameDecoder)
    sent, llrs = noisy(decoder.code, 37, sigma=0.6)
    whole, copy = run(decoder, llrs), pickle.loads(pickle.dumps(decoder))
    assert copy.key == decoder.key
    assert (run(copy, llrs[20:]).words == whole.words[20:]).all()
    assert (run(decoder, llrs[3]).words == whole.words[3]).all()
    assert (whole.fods == decoder.fods).all()
    assert run(decoder, llrs[:0]).words.shape == (0, 32)
    assert (run(decoder, np.where(sent, -np.inf, np.inf)).words == sent).all()
    assert not run(decoder, np.zeros(32)).words.any()
    for bad in (llrs[:, :31], llrs * np.nan):
        with pytest.raises(InputError):
            run(decoder, bad)


@settings(max_examples=40)
@given(
    name=st.sampled_from(["reed", "sc", "scl", "cpa", "simplified-rpa", "k-srpa", "srpa", "ipa"]),
    code=st.sampled_from([(m, r) for m in range(3, 7) for r in range(2, min(m, 5))]),
    size=st.sampled_from([1.0, 7.0, 1e4, 1e35]),
    seed=st.integers(0, 99),
)
def test_a_clean_codeword_comes_back(name, code, size, seed):
    decoder = make_decoder(name, m=code[0], r=code[1])
    sent, _ = noisy(decoder.code, 3, seed=seed)
    assert (run(decoder, size * (1 - 2.0 * sent)).words == sent).all()


def test_unlike_decoders_have_unlike_keys():
    variants = {
        "scl": [{}, {"list_size": 8}, {"rule": "exact"}, {"m": 6}, {"r": 2}],
        "cpa": [{}, {"iterations": 2}, {"rule": "exact"}, {"gain": 1}, {"theta": 0.1}],
        "simplified-rpa": [{}, {"early_exit": True}],
        "k-srpa": [
            *({}, {"crc": 2}, {"decoders": "2,3"}, {"projections": "1/4"}, {"select_seed": 1}),
            *({"bits": 4}, {"reed": False}, {"iterations": 2}),
        ],
    }
    decoders = [
        make_decoder(name, **{"m": 7, "r": 3, **options})
        for name in variants
        for options in variants[name]
    ]
    assert len({each.key for each in decoders}) == len(decoders)
    assert len({str(each) for each in decoders}) == len(decoders)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("slc", {}, "did you mean"),
        ("scl", {"bits": 5}, "does not take bits"),
        ("rpa", {"list_size": 4}, "choose one of: scl"),
        ("rpa", {"plan": "3,2"}, "does not take plan"),
        ("scl", {"list_size": 0}, "from 1 to"),
        ("scl", {"m": 10, "list_size": 65536}, "from 1 to 16384"),
        ("scl", {"rule": "corrected"}, "min-sum, exact"),
        ("rpa-sch", {"decay": 0}, "from 1 to"),
        ("srpa", {"projections": "200"}, "from 1 to 127"),
        ("srpa", {"projections": "4,8"}, "one count for each"),
        ("k-srpa", {"decoders": "2,4"}, "1 level"),
        ("k-srpa", {"crc": 11}, "from 0 to 10"),
        ("k-srpa", {"r": 1}, "r >= 2"),
        ("k-srpa", {"m": 10, "r": 8, "decoders": "4,4,4,4,4,4"}, "fewer decoders"),
        ("k-srpa", {"m": 10, "r": 5, "decoders": "2,2,2,2", "projections": "1/2"}, "limit"),
        ("p1p2", {}, "third-order"),
        ("cpa", {"m": 10, "r": 5}, "limit"),
        ("simplified-rpa", {"m": 10, "r": 8, "iterations": 32}, "limit"),
        ("ml", {}, "use scl"),
    ],
)
def test_bad_options_are_refused(name, options, message):
    with pytest.raises(InputError, match=message):
        make_decoder(name, **options)


def test_importing_the_model_stays_cheap():
    check = (
        "import sys, mfprpa.model as model; model.make_decoder('scl'); model.make_decoder('k-srpa')"
        "; sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", check]).returncode == 0
