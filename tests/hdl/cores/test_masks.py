"""The core of masks behind its shell gives the model's messages, for any code and any options."""

from fractions import Fraction

import numpy as np
import pytest

from mfprpa.hdl import timing
from mfprpa.model import Design, InputError
from tests.hdl.axi.frames import (
    FLAGGED,
    Frame,
    beats_of,
    check_timing,
    good_frame,
    noisy,
    result_of,
    run,
)

# The shortest codes cannot tell a word from noise, and say so.
pytestmark = pytest.mark.filterwarnings("ignore::mfprpa.model.InputWarning")


def random_design(random, **options):
    """A short matrix, perhaps with all ones in its span, cut or repeated."""
    while True:
        k, columns = random.integers(1, 7), random.integers(1, 14)
        rows = random.integers(0, 2, (k, columns))
        if random.random() < 0.6:
            rows[random.integers(k)] = 1
            rows[-1] ^= rows[0] * random.integers(2)
        length = int(random.choice([columns, random.integers(1, 40)]))
        try:
            design = Design(code=rows, length=length, bits=int(random.integers(2, 9)), **options)
        except InputError:
            continue
        split = design.algorithm.split
        folded = Fraction(1, 1 << int(random.integers(split.points.bit_length())))
        return design.replace(
            units=random.choice([folded, int(random.integers(split.masks)) + 1]),
            llrs_per_beat=1 << int(random.integers(length.bit_length())),
            pipeline=str(random.choice(["deep", "medium", "shallow"])),
            merge_fht=bool(random.random() < 0.8),
            quality=bool(random.random() < 0.7),
            false_alarm=[None, 0.1][random.integers(2)],
            id_bits=int(random.choice([0, 3])),
        )


def any_size(design, random):
    k = int(random.integers(1, design.k + 1))
    return good_frame(
        design, random, k, int(random.integers(design.code.least_length(k), design.n + 1))
    )


def out_of_range(design, random):
    k, n, lanes = design.k, design.n, design.llrs_per_beat
    small = int(random.integers(1, k + 1))
    sizes = [(0, n), (k + 1, n), (128 + k, n), (k, n + 1), (1, 4 * n + 3 * lanes)]
    sizes += [(small, design.code.least_length(small) - 1)]
    frames = [
        beats_of(design, random.integers(-128, 128, length), random, k)
        for k, length in sizes
        if length
    ]
    for keep in (0, 0b10, 0b101)[: lanes - 1 + (lanes == 2)]:
        frames.append(good_frame(design, random).beats)
        frames[-1][-1]["keep"] = keep
    return [Frame(beats, FLAGGED) for beats in frames]


@pytest.mark.parametrize("seed", range(10))
def test_a_random_code_decodes_as_the_model_under_stalls_and_after_a_reset(seed):
    random = np.random.default_rng(seed)
    design = random_design(
        random,
        output=["message", "codeword"][seed % 2],
        framing=["count", "tlast"][seed // 2 % 2],
        hard_input=seed % 5 == 4,
    )
    frames = [good_frame(design, random) for _ in range(16)]
    run(design, frames, random, before_reset=frames[:3])
    check_timing(design, random)


@pytest.mark.parametrize("seed", range(6))
def test_k_and_the_length_may_change_with_each_frame_and_a_bad_one_harms_no_other(seed):
    random = np.random.default_rng(seed)
    design = random_design(random, per_frame=True)
    frames = [any_size(design, random) for _ in range(20)] + out_of_range(design, random)
    random.shuffle(frames)
    run(design, frames, random if seed % 2 else None, before_reset=frames[:3])
    check_timing(design, random)


@pytest.mark.parametrize(
    "options",
    [
        {"code": "3gpp-32", "k": 8, "length": 70, "per_frame": True},
        {"code": "umts-tfci", "k": 7, "length": 30, "per_frame": True, "units": "1/4"},
        {"code": "lte-20", "k": 9, "units": 3, "quality": True},
        {"code": "dvb-s2-pls", "bits": 8, "llrs_per_beat": 1, "units": "1/64"},
        {"code": "hqc-x3", "hard_input": True, "llrs_per_beat": 32, "units": "1/16"},
    ],
    ids=lambda options: options["code"],
)
def test_the_named_codes_decode_as_the_model(options):
    design, random = Design(**options), np.random.default_rng(0)
    frame = any_size if design.per_frame else good_frame
    run(design, [frame(design, random) for _ in range(12 if design.per_frame else 5)])


def test_a_short_or_long_packet_is_filled_or_cut_and_flagged():
    design = Design(code="lte-20", k=4, length=11, llrs_per_beat=4, framing="tlast", quality=True)
    random, frames = np.random.default_rng(0), []
    for length in (4, 11, 16, 8, 11, 24, 11):
        llrs = np.resize(noisy(design, random), length)
        seen = np.pad(llrs[:11], (0, max(0, 11 - length)))
        result = result_of(design, design, seen, misframed=length != 11)
        frames.append(Frame(beats_of(design, llrs, random), result))
    run(design, frames, random)


@pytest.mark.parametrize("per_frame", [False, True])
def test_the_queues_are_deep_enough_for_a_frame_every_cycle(per_frame):
    design = Design(code="1111,0101", per_frame=per_frame, quality=True, false_alarm=0.1)
    assert timing(design).cycles_per_frame == 1
    check_timing(design, np.random.default_rng(0), count=2 * timing(design).latency_cycles)


def test_a_small_k_takes_fewer_cycles():
    design, random = Design(code="3gpp-32", k=9, per_frame=True), np.random.default_rng(0)
    cycles = run(design, [good_frame(design, random, 6, 16) for _ in range(6)])
    assert timing(design).cycles_per_frame == 8
    assert set(np.diff(cycles)) == {2}


@pytest.mark.parametrize(("units", "message"), [(33, "1/32 to 32"), ("1/64", "1/32 to 32")])
def test_units_beyond_the_masks_or_the_points_are_refused(units, message):
    with pytest.raises(InputError, match=message):
        timing(Design(code="3gpp-32", units=units))
