"""A GTKWave save file, which lays a waveform out as the stages of the model's trace."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntFlag
from itertools import takewhile
from pathlib import Path

from ...hdl._axi import waveform_stages
from ...hdl._lib import Probe, Slice, TraceStage, ValueTable
from ...model import Design, InputError
from ...model._support import check_replaceable, remember, warn, write_whole
from ._decoder_bench import PERIOD_NS

# Each stage shows this many lanes. The others are in a closed group, so that all stages fit on a
# screen or two.
_OPEN_LANES = 4
# Both simulators are run with a precision of 1 ps, which is then the waveform's unit of time.
_CYCLE = 1000 * PERIOD_NS
# At this zoom, a cycle is wide enough for a number of three digits.
_ZOOM = -15.5


class _Flag(IntFlag):
    """The bits of a row's format, as GTKWave numbers them in its `analyzer.h`."""

    HEX = 1 << 1
    DECIMAL = 1 << 2
    RIGHT_JUSTIFIED = 1 << 5
    BLANK = 1 << 9
    SIGNED = 1 << 10
    COLLAPSED = 1 << 12
    TRANSLATED = 1 << 13
    CLOSED = 1 << 22
    GROUP_BEGINS = 1 << 23
    GROUP_ENDS = 1 << 24


_FORMS = {"signed": _Flag.SIGNED, "unsigned": _Flag.DECIMAL, "hex": _Flag.HEX}


def write_save_file(
    design: Design, top: str, waves: str | os.PathLike[str], *, force: bool
) -> Path | None:
    """Write NAME.gtkw, and the translate filters that it needs, beside the waveform `waves`.

    Args:
        design: The design of the core that was simulated.
        top: The name of its top module.
        waves: The VCD file.
        force: Whether to replace files that mfprpa did not write.

    Returns:
        The save file. None if there is no ordinary waveform file, or if a warning says why not.
    """
    if not os.path.isfile(waves):
        return None
    path, signals = Path(waves), _dumped_signals(waves, top)
    path = path.with_suffix(".gtkw" if path.suffix != ".gtkw" else ".view.gtkw")
    wanted = waveform_stages(design)
    stages = [each for each in wanted if _is_dumped(each, signals)]
    files = _SaveFile(path.absolute(), signals).files(Path(waves).absolute(), stages)
    try:
        if not str(path.absolute()).isprintable():
            raise InputError("GTKWave cannot read a path with control characters; rename it")
        for file in files:
            check_replaceable(file, force=force)
    except InputError as error:
        # Users save their own layouts under this name, and a run must not fail because of that.
        warn(f"the waveform has no new save file: {error}")
        return None
    for file, text in files.items():
        write_whole(file, text)
        remember(file)
    if missing := len(wanted) - len(stages):
        warn(f"{path} leaves out {missing} stage(s), whose signals this Verilog does not have")
    return path


@dataclass(frozen=True)
class _Signal:
    """A signal's full `name` in GTKWave, with its range of bits."""

    name: str
    width: int


def _dumped_signals(waves: str | os.PathLike[str], top: str) -> dict[str, _Signal]:
    """Return the signals in a VCD file's header, by their paths below the module `top`."""
    with open(waves, encoding="utf-8", errors="replace") as file:
        header = "".join(takewhile(lambda line: "$enddefinitions" not in line, file))
    signals, scopes = {}, []
    for keyword, body in re.findall(r"\$(scope|upscope|var)\s(.*?)\$end(?=\s)", header):
        words = body.split()
        if keyword == "scope":
            scopes.append(words[1])
        elif keyword == "upscope":
            scopes.pop()
        elif top in scopes:
            _, width, _, name, *bits = words
            below = ".".join([*scopes[scopes.index(top) + 1 :], name])
            signals[below] = _Signal(".".join([*scopes, name]) + "".join(bits), int(width))
    return signals


def _is_dumped(stage: TraceStage, signals: dict[str, _Signal]) -> bool:
    """Return whether the waveform has all the signals of `stage`.

    An edited core or a netlist may lack signals that the generated Verilog has.
    """
    parts = (part for probe in (*stage.marks, *stage.lanes) for part in probe.parts)
    return all(
        part.signal in signals and part.low + part.width <= signals[part.signal].width
        for part in parts
    )


class _SaveFile:
    """Makes the text of the save file at `path`, for a waveform that has these `signals`."""

    def __init__(self, path: Path, signals: dict[str, _Signal]) -> None:
        self._path, self._signals = path, signals
        self._filters: dict[str, ValueTable] = {}

    def files(self, waves: Path, stages: list[TraceStage]) -> dict[Path, str]:
        """Return the text of the save file and of its translate filters, by their paths.

        A translate filter is a table from which GTKWave shows a pattern of bits as text.
        """
        lines = ["[*] The stages of the model's trace, written by mfprpa cosim."]
        # With both paths, GTKWave still finds the files after their folder has moved.
        lines += [f'[dumpfile] "{waves}"', f'[savefile] "{self._path}"']
        lines += ["[timestart] 0", "[size] 1600 1000", "[sst_expanded] 0", "[signals_width] 260"]
        # The zoom is followed by the times of the main marker and 26 named ones. -1 means unset.
        lines.append(f"*{_ZOOM:f}{' -1' * 27}")
        for stage in stages:
            rows = [line for each in stage.marks for line in self._row(each)]
            rows += [line for each in stage.lanes[:_OPEN_LANES] for line in self._row(each)]
            if others := stage.lanes[_OPEN_LANES:]:
                hidden = [line for each in others for line in self._row(each)]
                rows += _group(f"{len(others)} more lanes", hidden, closed=True)
            lines += _group(stage.title, rows, closed=False)
        filters = {
            self._filter_path(table): "".join(
                f"{at} {text}\n" for at, text in enumerate(table.texts)
            )
            for table in self._filters.values()
        }
        return filters | {self._path: "\n".join(lines) + "\n"}

    def _filter_path(self, table: ValueTable) -> Path:
        return self._path.with_suffix(f".{table.name}.filter")

    def _row(self, probe: Probe) -> Iterator[str]:
        """Yield the lines that make one row of the waveform.

        GTKWave applies a format to the next row, but keeps a shift in time until another follows.
        So every row states its own shift.
        """
        if isinstance(table := probe.form, ValueTable):
            self._filters[table.name] = table
            yield _flags(_Flag.DECIMAL | _Flag.RIGHT_JUSTIFIED | _Flag.TRANSLATED)
            yield f"^{list(self._filters).index(table.name) + 1} {self._filter_path(table)}"
        else:
            yield _flags(_FORMS[table] | _Flag.RIGHT_JUSTIFIED)
        yield f">{probe.delay * _CYCLE}"
        bits = [bit for part in probe.parts for bit in self._bits(part)]
        whole = self._signals[probe.parts[0].signal]
        if len(bits) == whole.width == probe.parts[0].width:
            yield f"+{{{probe.label}}} {whole.name}"
        else:
            yield f"#{{{probe.label}}} {' '.join(bits)}"

    def _bits(self, part: Slice) -> list[str]:
        """Return the names of the bits of `part`, highest first. GTKWave counts from the left."""
        signal = self._signals[part.signal]
        if signal.width == 1:
            return [signal.name]
        first = signal.width - part.low - part.width
        return [f"({at}){signal.name}" for at in range(first, first + part.width)]


def _flags(flags: _Flag) -> str:
    return f"@{flags:x}"


def _group(title: str, rows: list[str], *, closed: bool) -> list[str]:
    """Return the lines that put `rows` into a group, which is shown folded up if `closed`."""
    begins, ends = _Flag.BLANK | _Flag.GROUP_BEGINS, _Flag.BLANK | _Flag.GROUP_ENDS
    if closed:
        begins, ends = begins | _Flag.CLOSED, ends | _Flag.CLOSED | _Flag.COLLAPSED
    return [_flags(begins), f"-{title}", *rows, _flags(ends), f"-{title}"]
