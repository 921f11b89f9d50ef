"""Descriptions of where the stages of the model's trace lie in the emitted Verilog.

A core lists its `TraceStage`s, and the co-simulation turns them into a save file for a waveform
viewer. The viewer then shows the same values, under the same titles, as the model's trace.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ...model._common import NumberFormat
from ._logic import llr_layout


@dataclass(frozen=True)
class Slice:
    """Some adjacent bits of a signal.

    Attributes:
        signal: The signal's path below the top module, with dots between the names.
        low: The lowest of the bits.
        width: The number of bits.
    """

    signal: str
    low: int = 0
    width: int = 1


@dataclass(frozen=True)
class ValueTable:
    """A translation into text, for bits that are not an ordinary binary number.

    Attributes:
        name: Tells one table from another.
        texts: The text for each bit pattern, indexed by the pattern.
    """

    name: str
    texts: tuple[str, ...]


@dataclass(frozen=True)
class Probe:
    """One row of a waveform.

    Attributes:
        label: The row's name.
        parts: The bits that are joined into the row's value, the highest first.
        form: How the value is shown.
        delay: The cycles by which the row is drawn late, to line it up with others.
    """

    label: str
    parts: tuple[Slice, ...]
    form: Literal["signed", "unsigned", "hex"] | ValueTable = "unsigned"
    delay: int = 0


@dataclass(frozen=True)
class TraceStage:
    """The rows that show one stage of the model's trace.

    Attributes:
        title: The key under which the trace keeps the stage's values.
        marks: The rows that say in which cycles the lanes hold those values.
        lanes: The rows of values. A vector that is longer than the lanes comes in several beats.
    """

    title: str
    marks: Sequence[Probe]
    lanes: Sequence[Probe]


def flag_probe(label: str, signal: str, delay: int = 0) -> Probe:
    """Return the row of a one-bit `signal`, drawn `delay` cycles late."""
    return Probe(label, (Slice(signal),), delay=delay)


def lane_probes(
    signal: str, lanes: int, width: int, form: Literal["signed"] | ValueTable = "signed"
) -> list[Probe]:
    """Return a row for each of the `lanes` elements, of `width` bits, of an array port."""
    return [Probe(f"lane {z}", (Slice(signal, z * width, width),), form) for z in range(lanes)]


def llr_values(format: NumberFormat) -> list[int]:
    """Return the LLR that each bit pattern of `llr_layout` stands for, indexed by the pattern."""
    layout = llr_layout(format)
    llrs = map(layout.from_bits, range(1 << layout.size))
    return [-llr.magnitude if llr.negative else llr.magnitude for llr in llrs]


def llr_probes(signal: str, lanes: int, format: NumberFormat) -> list[Probe]:
    """Return a row for each of the `lanes` LLRs of an array port, shown as signed numbers."""
    table = ValueTable("llr", tuple(map(str, llr_values(format))))
    return lane_probes(signal, lanes, llr_layout(format).size, table)


def word_probe(signal: str, n: int) -> Probe:
    """Return the row of a word of `n` bits, shown in hexadecimal."""
    return Probe("bits", (Slice(signal, 0, n),), "hex")


def word_stage(title: str, core: str, n: int) -> TraceStage:
    """Return the stage of the words on the `WordPort` named `o` of the block at the path `core`."""
    valid = flag_probe("valid", f"{core}.o_valid")
    return TraceStage(title, [valid], [word_probe(f"{core}.o_word", n)])
