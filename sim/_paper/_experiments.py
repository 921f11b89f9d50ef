"""The points that the reproduction simulates, and how long each may run.

There are four parts. `fer` has the paper's curves of frame error rate. `p1p2` has its experiment on
RM(m,3), with P1 projections at order 3 and P2 at order 2. `readings` repeats some of those points
under other assumptions. `work` sets FER against operations for many decoders.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any, cast

from ...model import Code, Design, make_decoder
from ...model._decoding import AnyDecoder
from ...model._support import Json
from ._published import FEWEST_ERRORS, Published, published_points
from ._strided import StridedDecoder

PARTS = ("fer", "p1p2", "readings", "work")
RM_7_2, RM_8_3 = Code(m=7, r=2), Code(m=8, r=3)

# The main points are the published ones at or above these rates. They run at any effort above 0,
# while the points below run only if the effort allows.
MAIN_FER = {RM_7_2: 1e-4, RM_8_3: 1e-3}
# The Eb/N0 in dB of the part `work`, and of the further readings of P1/P2.
WORK_EBN0 = {RM_7_2: 2.5, RM_8_3: 1.5}
READING_EBN0 = 3.0
# The two readings of which projections the P1/P2 experiment keeps.
UNIFORM, STRIDED = "uniform", "stride n/P"

# The operations that a main point and a lower point may take at effort 1, the quick mode.
_MAIN_BUDGET, _LOW_BUDGET = 6e11, 1.5e11

_EXACT: Json = {"float": True, "rule": "exact"}

# The paper's decoders, each with the early stop that its own authors gave it.
_COMPARED: dict[str, tuple[str, Json]] = {
    "RPA": ("rpa", {"theta": 0.05}),
    "RPA_SCH": ("rpa-sch", {"syndrome_stop": True}),
    "2-SRPA": ("k-srpa", {}),
    "MFP-RPA": ("mfp-rpa", {}),
}


@dataclass(frozen=True)
class Trial:
    """One point to simulate.

    Attributes:
        part: The part of the reproduction that it belongs to, one of `PARTS`.
        curve: The name of its curve.
        decoder: The decoder.
        ebn0: The Eb/N0 in dB, on AWGN.
        errors: The frame errors at which it is complete.
        published: The paper's point to compare it with, if there is one.
        reading: What was assumed where the paper is silent. Empty for the usual assumption.
    """

    part: str
    curve: str
    decoder: AnyDecoder
    ebn0: float
    errors: int
    published: Published | None = None
    reading: str = ""

    def __str__(self) -> str:
        reading = f" ({self.reading})" if self.reading else ""
        return f"{self.decoder.code} {self.curve}{reading} at {self.ebn0:g} dB"

    @property
    def is_main(self) -> bool:
        """Whether the trial runs at any effort above 0. Only `fer`'s lowest rates do not."""
        paper = self.published
        return paper is None or self.part != "fer" or paper.fer >= MAIN_FER[paper.code]

    @property
    def operations(self) -> int:
        """The operations of a frame, not counting data moves, Reed's pass or tests to stop."""
        return cast(Design, self.decoder).operations

    @property
    def cost(self) -> float:
        """The expected cost of one frame error, or of one frame if no rate was published."""
        return _frame_cost(self.decoder) / (self.published.fer if self.published else 1)

    def limits(self, effort: float) -> tuple[int, int] | None:
        """Return the errors and frames to stop at, or None if the point is beyond this `effort`.

        The limits follow from counts of operations and not from a clock, so a run can be repeated.
        """
        if not effort:
            return None
        budget = _MAIN_BUDGET if self.is_main else _LOW_BUDGET
        # This counts errors if a rate was published, and frames otherwise.
        affordable = effort * budget / self.cost
        if self.published is None:
            return self.errors, math.ceil(min(affordable, 1e7))
        if affordable < FEWEST_ERRORS and not self.is_main:
            return None
        errors = int(min(self.errors, max(FEWEST_ERRORS, affordable)))
        # Limit the frames too, so that a decoder far better than published still ends on time.
        # These frames are enough to show that it differs.
        return errors, math.ceil((1.5 * errors + 15) / self.published.fer)


def _frame_cost(decoder: Any) -> int:
    """Return a frame's operations, weighted by how much slower they run than a design's."""
    return getattr(decoder, "_slowdown", 1) * decoder.operations


def compared(name: str, code: Code, **changes: object) -> AnyDecoder:
    """Return one of the paper's four decoders, in floating point with the exact rule.

    Args:
        name: The decoder's name in the paper, such as "RPA_SCH".
        code: The code to decode.
        **changes: Options to override.
    """
    decoder, options = _COMPARED[name]
    return make_decoder(decoder, m=code.m, r=code.r, **_EXACT | options | changes)


@cache
def trials() -> tuple[Trial, ...]:
    """Return every point of every part."""
    return (*_fer(), *_p1p2(), *_p1p2_readings(), *_sparse_readings(), *_work())


def _points(experiment: str) -> list[Published]:
    return [each for each in published_points() if each.experiment == experiment]


def _fer() -> Iterator[Trial]:
    for each in _points("fer"):
        yield Trial("fer", each.decoder, compared(each.decoder, each.code), each.ebn0, 100, each)


def _counts(point: Published) -> tuple[int, ...]:
    """Return the numbers of projections, P1 and P2, of a point of the P1/P2 experiment."""
    return tuple(map(int, re.findall(r"=(\d+)", point.parameters)))


def _pruned(point: Published, **changes: object) -> AnyDecoder:
    """Return the decoder of a point of the P1/P2 experiment, with `changes` to its options."""
    return make_decoder("p1p2", m=point.code.m, r=3, projections=_counts(point), **_EXACT | changes)


def _p1p2() -> Iterator[Trial]:
    """Yield each point of the P1/P2 experiment under both of its main readings."""
    for each in _points("p1p2"):
        strided = StridedDecoder(each.code, _counts(each))
        for reading, decoder in ((UNIFORM, _pruned(each)), (STRIDED, strided)):
            yield Trial("p1p2", each.parameters, decoder, each.ebn0, 2000, each, reading)


def _p1p2_readings() -> Iterator[Trial]:
    """Yield the P1/P2 points at `READING_EBN0` under further readings."""
    readings: dict[str, Json] = {
        "evenly spread": {"select": "spread"},
        "cyclic": {"select": "cyclic"},
        "random": {"select": "random"},
        "random, another seed": {"select": "random", "select_seed": 1},
        "uniform, min-sum": {"rule": "min-sum"},
        "uniform, Reed's pass": {"reed": True},
    }
    for each in (each for each in _points("p1p2") if each.ebn0 == READING_EBN0):
        for reading, changes in readings.items():
            decoder = _pruned(each, **changes)
            yield Trial("readings", each.parameters, decoder, each.ebn0, 2000, each, reading)


def _sparse_readings() -> Iterator[Trial]:
    """Yield a few points of 2-SRPA, the sparse decoder, under further readings."""
    readings: dict[str, Json] = {
        "another seed": {"select_seed": 1},
        "no Reed pass": {"reed": False},
        "CRC-1": {"crc": 1},
        "CRC-3": {"crc": 3},
        "one decoder": {"decoders": 1},
    }
    # The errors to count, at two points of RM(7,2) and at the first point of RM(8,3) that differs
    # from the paper.
    errors = {(RM_7_2, 2.0): 400, (RM_7_2, 2.5): 400, (RM_8_3, 1.5): 60}
    for each in _points("fer"):
        if each.decoder == "2-SRPA" and (count := errors.get((each.code, each.ebn0))):
            for reading, changes in readings.items():
                if each.code == RM_7_2 or reading in ("no Reed pass", "CRC-3"):
                    decoder = compared("2-SRPA", each.code, **changes)
                    yield Trial("readings", each.decoder, decoder, each.ebn0, count, each, reading)


def _work() -> Iterator[Trial]:
    """Yield the part `work`: on each code, many decoders at one Eb/N0."""
    for code, ebn0 in WORK_EBN0.items():
        others: dict[str, tuple[str, Json]] = {
            "MFP-RPA, 5 bits": ("mfp-rpa", {}),
            "SRPA": ("srpa", _EXACT | {"reed": True}),
        }
        # At second order, these three are plain RPA.
        if code.r > 2:
            others |= {
                "IPA": ("ipa", _EXACT),
                "CPA": ("cpa", {"rule": "exact"}),
                "simplified RPA": ("simplified-rpa", {"rule": "exact"}),
                "P1/P2 = 4/8": ("p1p2", _EXACT),
            }
            for select in ("uniform", "random", "unique"):
                options = {"plan": "64:32,64:32,64:32", "select": select}
                others[f"3 x 64:32, {select}"] = "mfp-rpa", _EXACT | options
        others |= {"Reed": ("reed", {}), "SC": ("sc", {})}
        list_sizes = (4, 16, 32, 128) if code.r == 2 else (4, 16, 32, 128, 512, 2048)
        for size in list_sizes:
            others[f"SCL-{size}"] = "scl", {"list_size": size}
        decoders = {name: compared(name, code) for name in _COMPARED}
        for name, (decoder, options) in others.items():
            decoders[name] = make_decoder(decoder, m=code.m, r=code.r, **options)
        preset = Design.preset(f"rm{code.m}-{code.r}-ensemble")
        sizes = (2, 4, 8, 16, 32) if code.r == 2 else (8, 32, 96, 255)
        for views in sizes:
            decoders[f"ensemble of {views}"] = preset.replace(views=views)
        decoders["ensemble, agree 4"] = preset.replace(views=sizes[-1], agree=4)
        for name, each in decoders.items():
            yield Trial("work", name, each, ebn0, _work_errors(each))


def _work_errors(decoder: AnyDecoder) -> int:
    """Return the errors to count in the part `work`. A slower decoder gets fewer."""
    cost = _frame_cost(decoder)
    if cost < 5e6:
        return 400
    return 100 if cost < 3e7 else 50
