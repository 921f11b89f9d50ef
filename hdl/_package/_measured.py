"""The measured figures of the reference cores, which `benchmarks/figures.py` writes.

Figures come from separate steps, such as routing or an FER run. Each has a `stamp` that says what
it was measured on: the digest of the `circuit`, the key of the `design` if its decoded bits matter,
and the digest of the synthesis `recipe`. A figure is quoted only while its stamp still fits.
"""

import json
from pathlib import Path

from ...model import Design
from ...model._support import Json
from .._verilog import circuit_digest

FORMAT_VERSION = 2
MEASURED_FILE = Path(__file__).parent / "data" / "measured.json"
STEPS = ("routed", "xc7", "fer", "mean")


def measured_cores() -> dict[str, Json]:
    """Return the stored record of each reference core, by the core's name.

    A record has the core's `design`, and the figures of each of the `STEPS` that was run, even
    if they are outdated.
    """
    stored = json.loads(MEASURED_FILE.read_text())
    assert stored["version"] == FORMAT_VERSION
    return stored["cores"]


def measured_fer(design: Design) -> Json:
    """Return the stored error rates of `design`, or an empty dictionary.

    Error rates come from the model, so no Verilog is needed to check their stamp.
    """
    figures = (core.get("fer", {}) for core in measured_cores().values())
    return next((each for each in figures if each.get("stamp") == {"design": design.key}), {})


def measured(design: Design, verilog: str) -> Json:
    """Return the figures that were measured on exactly this design and this circuit.

    Args:
        design: The design.
        verilog: The text of its decoder, whose circuit the stamps must match.

    Returns:
        The figures, by step. The result is empty unless the design is a reference core.
    """
    cores = measured_cores().values()
    core = next((each for each in cores if Design.from_options(each["design"]) == design), None)
    if core is None:
        return {}
    ours = {"circuit": circuit_digest(verilog), "design": design.key}

    def holds(figure: Json) -> bool:
        stamp = figure.get("stamp", {})
        same = [stamp[part] == ours[part] for part in ours if part in stamp]
        return bool(same) and all(same) and not figure.get("failure")

    return {step: core[step] for step in STEPS if holds(core.get(step, {}))}
