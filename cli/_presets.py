"""`mfprpa presets`: the tuned designs, with their size, speed and error rate."""

import argparse

from ..hdl import estimate_luts, timing, verilog
from ..hdl._board import BOARDS, board_fit
from ..hdl._package import measured, measured_cores, measured_fer
from ..hdl._synth import ESTIMATED_TARGETS, TARGETS, estimate_fit, recipe_digest
from ..model import Design, InputError, preset_names
from ..model._support import Json, shown
from ._output import print_result, tell
from ._parser import Help

HELP = Help(
    usage="[WORD ...] [options]",
    about="List the tuned designs that come with mfprpa, with their size, speed and error rate. "
    "Other commands take one of them as --preset NAME.",
    examples={
        "List them all": "mfprpa presets",
        "List the RM(6,2) presets that fit the iCEBreaker": "mfprpa presets rm6-2 icebreaker",
    },
    common=("filters", "--routed", "--json"),
)

# The verdicts of the area estimate for which a device is listed, and the mark after its name.
_FIT_MARKS = {"yes": "", "perhaps": "?"}
# A "place" is a device or a board: whatever a core may have to fit.
_PLACES = (*ESTIMATED_TARGETS, *BOARDS)
_RIGHT_ALIGNED = ("LUTs (est.)", "bits/cycle", "Eb/N0")
_NOTES = """\
LUTs (on ECP5) and fits are estimates; ? means that it may fit, and synth --no-route will tell.
bits/cycle is coded bits: times the clock in MHz, it gives Mb/s. > marks a core's worst case.
Eb/N0 is simulated, for a FER of 1e-3."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "filters",
        nargs="*",
        metavar="WORD",
        help="keep the presets that have every word in their name, code or decoder; "
        "the name of a device or a board keeps those that fit it",
    )
    parser.add_argument(
        "--routed",
        action="store_true",
        help="add the stored place-and-route figures, if they were measured on the circuit that "
        "this version generates; checking that takes some seconds for each preset",
    )


def run(args: argparse.Namespace) -> int:
    words = [word.strip().lower() for word in args.filters]
    places = [word for word in words if word in _PLACES]
    keywords = [word for word in words if word not in _PLACES]
    rows = []
    for name in preset_names():
        design = Design.preset(name)
        description = f"{name} {design.code} {design.decoder}".lower()
        if not all(word in description for word in keywords):
            continue
        row = _figures(name, design)
        if all(row["fits"][place] in _FIT_MARKS for place in places):
            if args.routed:
                row["routed"] = _routed(name, design)
            rows.append(row)
    if not rows:
        raise InputError(
            f"no preset matches {' and '.join(map(shown, args.filters))}; give part of a name, "
            f"code or decoder, or one of: {', '.join(_PLACES)}"
        )
    print_result(args, rows, f"{_table(rows, places)}\n\n{_NOTES}")
    return 0


def _figures(name: str, design: Design) -> Json:
    """Return a preset's row as plain values. No figure in it needs the core to be generated."""
    times = timing(design)
    fits = {target: estimate_fit(design, target).verdict for target in ESTIMATED_TARGETS}
    fits |= {board.name: board_fit(design, board).verdict for board in BOARDS.values()}
    return {
        "name": name,
        "code": str(design.code),
        "decoder": design.decoder,
        "estimated_luts": estimate_luts(design),
        "fixed_timing": times.fixed,
        "coded_bits_per_cycle": design.n / times.worst_cycles_per_frame,
        "ebn0_db": measured_fer(design).get("ebn0_db"),
        "fits": fits,
    }


def _routed(name: str, design: Design) -> Json | None:
    """Return the stored routed figures, or None if the circuit or the recipe has changed since."""
    stored = measured_cores().get(f"preset-{name}", {}).get("routed")
    if not stored or stored.get("outdated") or not stored.get("fmax_mhz"):
        return None
    recipe = recipe_digest(TARGETS[stored["target"]].family, routed=True)
    if stored["stamp"].get("recipe") != recipe:
        return None
    tell(f"generating {name}, to compare it with what was routed")
    if "routed" not in measured(design, verilog(design)):
        return None
    return {key: stored[key] for key in ("target", "luts", "fmax_mhz", "coded_mbps")}


def _table(rows: list[Json], places: list[str]) -> str:
    """Return the rows as lines of aligned columns, under a line of titles."""
    cells = [_cells(row, places) for row in rows]
    lines = [{title: title for title in cells[0]}, *cells]
    widths = {title: max(len(line[title]) for line in lines) for title in cells[0]}

    def padded(title: str, cell: str) -> str:
        return cell.rjust(widths[title]) if title in _RIGHT_ALIGNED else cell.ljust(widths[title])

    return "\n".join("  ".join(padded(*each) for each in line.items()).rstrip() for line in lines)


def _cells(row: Json, places: list[str]) -> dict[str, str]:
    """Return a row's text by column title. `places` are those that the user asked about."""
    fits = row["fits"]
    # A core that stops early is faster than the worst case that the row gives.
    bound = "" if row["fixed_timing"] else ">"
    cells = {
        "preset": row["name"],
        "code": row["code"].partition(", ")[0],
        "decoder": row["decoder"],
        "LUTs (est.)": f"{round(row['estimated_luts'], -1):,}",
        "bits/cycle": f"{bound}{row['coded_bits_per_cycle']:.3g}",
        "Eb/N0": "-" if row["ebn0_db"] is None else f"{row['ebn0_db']:.2f} dB",
    }
    listed = places or _smallest_devices(fits)
    devices = " ".join(place + _FIT_MARKS[fits[place]] for place in listed)
    cells["fits" if places else "fits, and larger"] = devices or "-"
    if routed := row.get("routed"):
        form = "{luts:,} LUTs, {fmax_mhz:.0f} MHz, {coded_mbps:,.1f} Mb/s on {target}"
        cells["routed"] = form.format(**routed)
    elif "routed" in row:
        cells["routed"] = "no current figure"
    return cells


def _smallest_devices(fits: dict[str, str]) -> list[str]:
    """Return each family's devices that may hold the core, up to the first that surely does."""
    devices, settled = [], set()
    for name in ESTIMATED_TARGETS:
        family = TARGETS[name].family
        if family not in settled and fits[name] in _FIT_MARKS:
            devices.append(name)
            if fits[name] == "yes":
                settled.add(family)
    return devices
