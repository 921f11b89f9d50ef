"""An instant area estimate: counts of the core's parts, weighted by a fit to real Yosys runs.

`benchmarks/fit_area.py` makes the weights, and must be run again when the RTL changes.
"""

import json
from functools import cache
from pathlib import Path

from ...model import Design
from ...model._support._values import choice
from .._cores._rpa._area import count_parts

FORMAT_VERSION = 1
FAMILIES = ("ecp5", "ice40")
WEIGHTS_FILE = Path(__file__).parent / "data" / "area_weights.json"


def estimate_luts(design: Design, family: str = "ecp5") -> int:
    """An estimate of the `luts` of `synthesise`. Raises `InputError` if the design has no core."""
    family = choice("family", family, FAMILIES)
    weights = _weights()[family]
    return round(sum(weights[part] * size for part, size in count_parts(design, family).items()))


@cache
def _weights() -> dict[str, dict[str, float]]:
    stored = json.loads(WEIGHTS_FILE.read_text())
    assert stored["version"] == FORMAT_VERSION
    return stored["weights"]
