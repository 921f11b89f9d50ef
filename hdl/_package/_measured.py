"""The measured figures of the reference cores. `benchmarks/hardware_table.py` writes them."""

import hashlib
import json
import re
from pathlib import Path

from ...model import Design
from ...model._support import Json

FORMAT_VERSION = 1
MEASURED_FILE = Path(__file__).parent / "data" / "measured.json"


def measured_cores() -> dict[str, Json]:
    """By name: the `design`, and as far as they were run `routed`, `xc7`, `fer` and `mean`."""
    stored = json.loads(MEASURED_FILE.read_text())
    assert stored["version"] == FORMAT_VERSION
    return stored["cores"]


def measured(design: Design) -> Json:
    """The figures of exactly this design. Empty unless it is a reference core."""
    cores = measured_cores().values()
    return next((each for each in cores if Design.from_options(each["design"]) == design), {})


def circuit_digest(verilog: str) -> str:
    """Equal for files that differ only in their comments."""
    return hashlib.sha256(" ".join(re.sub("//.*", "", verilog).split()).encode()).hexdigest()[:16]
