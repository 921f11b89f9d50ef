"""Converts a point to a row of a result file, and back.

Reading accepts the forms in which a spreadsheet may save a cell, such as decimal commas and
thousands separators. A hash in the `check` column shows whether a count or setting was changed.
"""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from ...model import Design, InputError
from ...model._decoding import adapt
from ...model._design import code_from, decoder_options
from ...model._support import check_version, shown
from .._link import channel_from_text, channel_text
from ._point import GROUPS, NOISE, Point, detects, digest, missed_counts, noise_figures

FORMAT_VERSION = 1

# A point is read from these columns. The further ones in `COLUMNS` are only for people to read.
READ_COLUMNS = (
    *("version", "label", "m", "r", "channel", "snr", "snr_db", "seed", "frames", "frame_errors"),
    *("bit_errors", "ml_errors", "message_bits", "mean_fods", "seconds", "options", "decoder"),
    *("groups", "check"),
)
COLUMNS = (*READ_COLUMNS, "key", "bits", "fer", "fer_low", "fer_high", "ber", "ber_low", "ber_high")

# A spreadsheet would run a cell that starts with one of these as a formula, or drop its apostrophe.
_FORMULA_STARTS = tuple("=+-@'\t\r")
_THOUSANDS = re.compile(r"\d{1,3}([,.' \u2019])\d{3}(\1\d{3})*")


def as_text(cell: str) -> str:
    """Return the cell, after an apostrophe if a spreadsheet would not take it as plain text."""
    return f"'{cell}" if cell.startswith(_FORMULA_STARTS) else cell


def to_row(point: Point) -> dict[str, str]:
    """Return the point's cells by column name."""
    design = point.design
    rates = (point.fer, *point.fer_interval, point.ber, *point.ber_interval)
    row = {
        "version": FORMAT_VERSION,
        "label": as_text(point.label),
        **{name: point.code.to_options().get(name, "") for name in "mr"},
        "channel": channel_text(point.channel),
        "snr": point.channel.snr,
        "snr_db": f"{round(point.snr_db, 6) + 0.0:.10g}",
        "seed": point.seed,
        "frames": point.frames,
        "frame_errors": point.frame_errors,
        "bit_errors": point.bit_errors,
        "ml_errors": point.ml_errors,
        "message_bits": point.message_bits,
        "mean_fods": f"{point.mean_fods:.15g}",
        "seconds": f"{point.seconds:.2f}",
        "options": "" if design is None else _options_text(design),
        "decoder": point.decoder_key,
        "groups": "/".join(map(str, point._groups)),
        "check": _check(point),
        "key": point.key,
        "bits": "" if design is None else (design.bits or "float"),
        **{name: f"{rate:.4e}" for name, rate in zip(COLUMNS[-6:], rates, strict=True)},
    }
    return {name: str(value) for name, value in row.items()} | optional_cells(point)


def optional_cells(point: Point) -> dict[str, str]:
    """Return the point's cells of the optional columns: detection counts and crossover.

    A file gains such a column with the first point that has a value for it.
    """
    cells = missed_counts(point) | noise_figures(point) | {"crossover": point.channel.crossover}
    return {
        name: f"{value:.5g}" if isinstance(value, float) else str(value)
        for name, value in cells.items()
        if value is not None
    }


def from_row(row: Mapping[str, str], path: object) -> Point:
    """Return the point that a row holds. `path` names the file in messages.

    Raises:
        InputError: If a cell cannot be read, or the row fails its check.
        NewerFormatError: If a newer version of the format wrote the row.
    """
    label, channel = row["label"].removeprefix("'"), row["channel"]
    row = {name: unicodedata.normalize("NFKC", cell).lower() for name, cell in row.items()}
    check_version(path, _whole(row, "version"), FORMAT_VERSION)
    frames = _whole(row, "frames")
    groups = re.findall(r"[0-9]{1,15}", row["groups"])
    design = _design(row["options"]) if row["options"] else None
    if design is not None and not row["m"]:
        # A code that is not Reed-Muller has no m and r, and is named in the design's options.
        code = design.code
    else:
        code = code_from({name: _whole(row, name) for name in "mr"})
    has_noise = detects(design) and any(row[name] for name in NOISE)
    point = Point(
        label=label or (row["decoder"] if design is None else adapt(design).label),
        decoder_key=row["decoder"],
        design=design,
        code=code,
        message_bits=_whole(row, "message_bits"),
        channel=channel_from_text(channel, row["snr"], _real(row, "snr_db")),
        seed=_whole(row, "seed"),
        frames=frames,
        frame_errors=_whole(row, "frame_errors"),
        bit_errors=_whole(row, "bit_errors"),
        ml_errors=_whole(row, "ml_errors"),
        fods=round(_real(row, "mean_fods") * frames),
        seconds=_real(row, "seconds"),
        frames_missed=_whole(row, "frames_missed") if detects(design) else None,
        missed_or_wrong=_whole(row, "missed_or_wrong") if detects(design) else None,
        noise_frames=_whole(row, "noise_frames") if has_noise else 0,
        false_alarms=_whole(row, "false_alarms") if has_noise else 0,
        _groups=tuple(map(int, groups)),
    )
    if len(groups) != GROUPS or row["check"] != _check(point):
        raise InputError("a count or a setting was changed or rounded, so the row fails its check")
    return point


def _check(point: Point) -> str:
    """Return a hash of every setting and count that a resumed run builds on."""
    counts = point.frames, point.frame_errors, point.bit_errors, point.ml_errors, *point._groups
    counts += tuple(missed_counts(point).values())
    counts += (point.noise_frames, point.false_alarms) if point.noise_frames else ()
    return digest(point.key, point.design and point.design.key, point.message_bits, *counts)


def _options_text(design: Design) -> str:
    return " ".join(f"{name}={value}".lower() for name, value in decoder_options(design).items())


@lru_cache(maxsize=4096)
def _design(text: str) -> Design:
    """Return the design that `_options_text` wrote as `text`."""
    pairs = (each.partition("=") for each in text.split())
    return Design.from_options({name: value for name, _, value in pairs})


def _whole(row: Mapping[str, str], name: str) -> int:
    """Read the cell `name` as a whole number that is not negative."""
    text = row[name].removeprefix("'")
    # A count has no fraction, so 1.234 and 1,234 both mean 1234.
    if _THOUSANDS.fullmatch(text):
        return int(re.sub(r"\D", "", text)[:20])
    number = _real(row, name)
    if number < 0 or not number.is_integer():
        raise InputError(f"{name} must be a whole number, not {shown(row[name])}")
    return int(number)


def _real(row: Mapping[str, str], name: str) -> float:
    """Read the cell `name` as a number, with a decimal point or a decimal comma."""
    text = re.sub(r"[\s'\u2019]", "", row[name]).replace("\u2212", "-")
    # Accounting formats write a negative number as (2) or 2-.
    text = re.sub(r"^\((.*)\)$|^(.*)-$", r"-\1\2", text)
    if "," in text and "." in text:
        # The later of the two marks is the decimal one, and the other separates thousands.
        text = text.replace(min(",.", key=text.rindex), "")
    try:
        number = float(text.replace(",", "."))
    except ValueError:
        number = float("nan")
    if not abs(number) < 1e18:
        raise InputError(f"{name} must be a number, not {shown(row[name])}")
    return number
