"""What is simulated, and for how long."""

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
SECOND, THIRD = Code(m=7, r=2), Code(m=8, r=3)

# Published points at or above these rates always run. The lower ones run as the effort allows.
MAIN_FER = {SECOND: 1e-4, THIRD: 1e-3}
WORK_EBN0 = {SECOND: 2.5, THIRD: 1.5}
READING_EBN0 = 3.0
UNIFORM, STRIDED = "uniform", "stride n/P"

# Operations that a point may take at effort 1. This sizes the quick mode.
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
    """One point to simulate. `reading` names what was assumed where the paper is silent."""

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
        paper = self.published
        return paper is None or self.part != "fer" or paper.fer >= MAIN_FER[paper.code]

    @property
    def operations(self) -> int:
        """Those of a frame. Moving data, Reed's pass and the tests for stopping early are free."""
        return cast(Design, self.decoder).operations

    @property
    def cost(self) -> float:
        """The operations expected for each error. Without a published rate, for each frame."""
        return _frame_cost(self.decoder) / (self.published.fer if self.published else 1)

    def limits(self, effort: float) -> tuple[int, int] | None:
        """The errors and frames to stop at, or None when the point is beyond this effort.

        They follow from counts of operations and not from a clock, so a run can be repeated.
        """
        if not effort:
            return None
        affordable = effort * (_MAIN_BUDGET if self.is_main else _LOW_BUDGET) / self.cost
        if self.published is None:
            return self.errors, math.ceil(min(affordable, 1e7))
        if affordable < FEWEST_ERRORS and not self.is_main:
            return None
        errors = int(min(self.errors, max(FEWEST_ERRORS, affordable)))
        # A decoder far better than published must end on time too. It is still seen to differ.
        return errors, math.ceil((1.5 * errors + 15) / self.published.fer)


def _frame_cost(decoder: Any) -> int:
    """Operations, weighted by how much slower than a design's kernels the decoder runs them."""
    return getattr(decoder, "_slowdown", 1) * decoder.operations


def compared(name: str, code: Code, **changes: object) -> AnyDecoder:
    """One of the four decoders of the paper's table, in its arithmetic."""
    decoder, options = _COMPARED[name]
    return make_decoder(decoder, m=code.m, r=code.r, **_EXACT | options | changes)


@cache
def trials() -> tuple[Trial, ...]:
    return (*_fer(), *_p1p2(), *_p1p2_readings(), *_sparse_readings(), *_work())


def _points(experiment: str) -> list[Published]:
    return [each for each in published_points() if each.experiment == experiment]


def _fer() -> Iterator[Trial]:
    for each in _points("fer"):
        yield Trial("fer", each.decoder, compared(each.decoder, each.code), each.ebn0, 100, each)


def _counts(point: Published) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"=(\d+)", point.parameters)))


def _pruned(point: Published, **changes: object) -> AnyDecoder:
    return make_decoder("p1p2", m=point.code.m, r=3, projections=_counts(point), **_EXACT | changes)


def _p1p2() -> Iterator[Trial]:
    for each in _points("p1p2"):
        strided = StridedDecoder(each.code, _counts(each))
        for reading, decoder in ((UNIFORM, _pruned(each)), (STRIDED, strided)):
            yield Trial("p1p2", each.parameters, decoder, each.ebn0, 2000, each, reading)


def _p1p2_readings() -> Iterator[Trial]:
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
    readings: dict[str, Json] = {
        "another seed": {"select_seed": 1},
        "no Reed pass": {"reed": False},
        "CRC-1": {"crc": 1},
        "CRC-3": {"crc": 3},
        "one decoder": {"decoders": 1},
    }
    # Two points on RM(7,2), and the first on RM(8,3) that differs.
    errors = {(SECOND, 2.0): 400, (SECOND, 2.5): 400, (THIRD, 1.5): 60}
    for each in _points("fer"):
        if each.decoder == "2-SRPA" and (count := errors.get((each.code, each.ebn0))):
            for reading, changes in readings.items():
                if each.code == SECOND or reading in ("no Reed pass", "CRC-3"):
                    decoder = compared("2-SRPA", each.code, **changes)
                    yield Trial("readings", each.decoder, decoder, each.ebn0, count, each, reading)


def _work() -> Iterator[Trial]:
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
        for size in (4, 16, 32, 128, 512, 2048)[: 4 if code.r == 2 else None]:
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
            cost = _frame_cost(each)
            yield Trial("work", name, each, ebn0, 400 if cost < 5e6 else 100 if cost < 3e7 else 50)
