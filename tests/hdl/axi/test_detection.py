"""Every kind of core gives the model's verdict, at the stated time."""

import numpy as np
import pytest

from mfprpa.hdl._axi import user_layout
from mfprpa.model import Design
from tests.hdl.axi.frames import check_timing, good_frame, run


@pytest.mark.parametrize(
    "options",
    [
        {"m": 4, "r": 0, "llrs_per_beat": 16},
        {"m": 4, "r": 1, "units": "1/4", "quality": True, "pipeline": "shallow"},
        {"m": 5, "r": 2, "prune": "1/8,1/4,1", "early_exit": True, "llrs_per_beat": 4},
        {"m": 5, "r": 2, "decoder": "ensemble", "views": 2, "llrs_per_beat": 16},
        {"code": "lte-20", "k": 3, "quality": True, "llrs_per_beat": 16, "pipeline": "shallow"},
    ],
    ids=lambda options: "-".join(map(str, options.values())),
)
def test_the_verdict_is_the_top_bit_of_tuser(options):
    design, random = Design(**options, false_alarm=0.1), np.random.default_rng(1)
    frames = [good_frame(design, random) for _ in range(14)]
    assert {each.result[1] >> user_layout(design).size - 1 for each in frames} == {0, 1}
    run(design, frames, random, before_reset=frames[:2])
    if not design.early_exit:
        check_timing(design, random)
