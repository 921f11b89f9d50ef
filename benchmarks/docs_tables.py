"""The manual's generated tables, as Markdown, from stored results and the table of options.

Each function under `@table` yields the rows of one table. `make_docs.py` puts that table into the
page that names the function, with hyphens for underscores, in a comment such as `<!-- seeds -->`.
"""

import json
import shutil
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby

import fit_area
from error_rates import EARLY_STOPS, NARROW_CORES, WIDE_SCALES, named_design
from stamps import RESULTS, ROOT

from mfprpa.hdl import timing
from mfprpa.hdl._package import measured_cores
from mfprpa.model import Design, preset_names
from mfprpa.model._design import OPTIONS, preset_options, takers
from mfprpa.model._masks import STANDARDS
from mfprpa.model._support import Json
from mfprpa.sim import Loss, Point, Reproduction, losses, read_results, reproduce
from mfprpa.sim._paper._published import published_points
from mfprpa.sim._results import binomial_interval

TABLES: dict[str, Callable[[], str]] = {}
Rows = Iterable[Sequence[object]]
# The designs of the README's table. Each appears there once it is measured.
HEADLINE = ("rm7-2", "rm7-2-uniform-narrow", "rm7-2-ensemble", "rm7-2-fastest")
HEADLINE += ("rm8-3", "rm8-3-ensemble", "rm8-3-fastest")
OUTDATED = "†"
# A standard's code may have several presets, or none.
STANDARDS_PRESETS = [
    name
    for code in STANDARDS
    for name in preset_names()
    if preset_options(name).get("code") == code
]
OUTDATED_NOTE = (
    f"{OUTDATED} Outdated: measured on an earlier version of the circuit, "
    "and due to be measured again for the next release."
)


def table(*header: str) -> Callable[[Callable[[], Rows]], None]:
    """Return a decorator that adds a function's rows, under this `header`, to `TABLES`."""

    def register(rows: Callable[[], Rows]) -> None:
        TABLES[rows.__name__.replace("_", "-")] = lambda: markdown(header, rows())

    return register


def markdown(header: Sequence[str], rows: Rows) -> str:
    """Return the table as Markdown, followed by the note on † if any row has that mark."""

    def line(cells: Sequence[object]) -> str:
        texts = (f"{each:,}" if isinstance(each, int) else str(each) for each in cells)
        return f"| {' | '.join(texts)} |\n"

    body = "".join(map(line, rows))
    note = f"\n{OUTDATED_NOTE}\n" if OUTDATED in body else ""
    return line(header) + "|---" * len(header) + "|\n" + body + note


def any_outdated(*figures: Json) -> bool:
    """Return whether `figures.py` last found one of these stored figures to be outdated."""
    return any(each.get("outdated") for each in figures)


def marked(label: str, *figures: Json) -> str:
    """Return a row's `label`, with † if one of the row's stored `figures` is outdated."""
    return f"{label} {OUTDATED}" if any_outdated(*figures) else label


def results(name: str) -> list[Point]:
    return read_results(RESULTS / f"{name}.csv")


def stored(name: str) -> Json:
    return json.loads((RESULTS / f"{name}.json").read_text())


def routed_cores() -> dict[str, Json]:
    """Return the measured cores that have a clock. The tables leave out all other cores."""
    cores = measured_cores().items()
    return {name: core for name, core in cores if core.get("routed", {}).get("fmax_mhz")}


def reference_cores() -> dict[str, Json]:
    """Return the routed Reed-Muller cores of fixed timing. Other cores have their own tables."""
    return {
        name: core
        for name, core in routed_cores().items()
        if "fer" in core
        and name.removeprefix("preset-") not in STANDARDS_PRESETS
        and timing(Design.from_options(core["design"])).fixed
    }


def early_cores_measured() -> dict[str, Json]:
    cores = routed_cores().items()
    return {name.removeprefix("preset-"): core for name, core in cores if "mean" in core}


def _mean_and_worst_mbps(core: Json) -> tuple[float, float]:
    """Return the mean and the worst coded Mb/s of a measured core that stops early."""
    mean, bits = core["mean"], core["routed"]["fmax_mhz"] * Design.from_options(core["design"]).n
    return bits / mean["mean_cycles_per_frame"], bits / mean["worst_cycles_per_frame"]


def _early_points() -> dict[tuple[str, float], Point]:
    """Return the simulated points of the early stops, by the design's key and the Eb/N0."""
    return {(each.design.key, each.snr_db): each for each in results("early-stops")}


def _throughput_limit(design: Design, ebn0: float) -> tuple[float, Json] | None:
    """Return the Mb/s of an ideal core for `design`, and the routed figures behind that rate.

    The ideal core does only the mean work of `design`, as fast as the preset of fixed timing does
    its work. The result is None if the mean work or that preset has not been measured.
    """
    points, cores = _early_points(), routed_cores()
    for name, fixed in EARLY_STOPS:
        ours = points.get((design.key, ebn0))
        if ours and named_design(name).key == design.key and f"preset-{fixed}" in cores:
            built, rival = cores[f"preset-{fixed}"]["routed"], Design.preset(fixed)
            speed_up = rival.fods / ours.mean_fods * design.units / rival.units
            return built["coded_mbps"] * speed_up, built
    return None


def _rate(point: Point) -> str:
    return f"{point.fer:.2e} ({point.frame_errors:,}/{point.frames:,})".replace("e-0", "e-")


def _loss(loss: Loss) -> str:
    if loss.db is None or loss.interval is None:
        return "-"
    return f"{loss.db:z.2f}±{loss.interval[1] - loss.db:.2f}"


def _figures(routed: Json, *keys: str) -> list[object]:
    formats = {"fmax_mhz": ".0f", "coded_mbps": ",.4g", "mbps_per_klut": ".3g"}
    return [format(routed[key], formats[key]) if key in formats else routed[key] for key in keys]


def _option_rows(*, core: bool) -> Rows:
    """Yield a row for each option of the core, or for each of the other design options."""
    for option in OPTIONS.values():
        if option.core == core:
            flag = " ".join(filter(None, [option.flag, option.placeholder]))
            families = ", ".join(takers(option.name)) or "all"
            yield f"`{flag}`", option.meaning, option.default_text, families


@table("flag", "meaning", "default", "decoder")
def decoder_options() -> Rows:
    return _option_rows(core=False)


@table("flag", "meaning", "default", "decoder")
def core_options() -> Rows:
    return _option_rows(core=True)


@table("design", "LUTs", "block RAMs", "MHz", "seeds", "coded Mb/s", "Eb/N0 at FER 1e-3")
def headline() -> Rows:
    cores = {name.removeprefix("preset-"): core for name, core in reference_cores().items()}
    cores |= {name: core for name, core in early_cores_measured().items() if "fer" in core}
    for name in HEADLINE:
        if core := cores.get(name):
            built, fer, mean = core["routed"], core["fer"], core.get("mean", {})
            [rate] = _figures(built, "coded_mbps")
            if mean:
                usual, worst = _mean_and_worst_mbps(core)
                rate = f"{usual:,.0f} on average at {mean['ebn0']:g} dB; {worst:,.0f} at worst"
            yield (
                marked(f"`{name}`", built, fer, mean),
                *_figures(built, "luts", "brams", "fmax_mhz"),
                len(built["fmax_by_seed"]),
                rate,
                f"{fer['ebn0_db']:.2f} dB",
            )


@table("design", "LUTs", "MHz with each seed", "least", "median", "seeds that did not route")
def seeds() -> Rows:
    for name, core in routed_cores().items():
        built = core["routed"]
        fmax, failed = built["fmax_by_seed"].values(), built.get("failed_seeds", [])
        if len(fmax) > 1 or failed:
            luts, median = _figures(built, "luts", "fmax_mhz")
            each, least = ", ".join(f"{mhz:.0f}" for mhz in fmax), f"{min(fmax):.0f}"
            yield marked(name, built), luts, each, least, median, ", ".join(map(str, failed)) or "-"


@table("design", "LUTs", "RAMs", "FFs", "MHz", "cycles", "latency", "Mb/s", "per kLUT", "Eb/N0")
def routed() -> Rows:
    keys = "luts brams ffs fmax_mhz cycles_per_frame latency_cycles coded_mbps mbps_per_klut"
    for name, core in reference_cores().items():
        built, fer = core["routed"], core["fer"]
        yield marked(name, built, fer), *_figures(built, *keys.split()), f"{fer['ebn0_db']:.2f}"


@table(
    *("design", "device", "LUTs", "RAMs", "MHz", "Eb/N0", "mean cycles (frames)", "mean Mb/s"),
    *("share of the limit", "per kLUT", "worst Mb/s", "latency"),
)
def early_cores() -> Rows:
    for name, core in early_cores_measured().items():
        built, mean, design = core["routed"], core["mean"], Design.from_options(core["design"])
        usual, worst = _mean_and_worst_mbps(core)
        share = "-"
        if limit := _throughput_limit(design, mean["ebn0"]):
            mbps, fixed = limit
            share = marked(f"{usual / mbps:.0%}", fixed)
        yield (
            marked(f"`{name}`", built, mean),
            *_figures(built, "target", "luts", "brams", "fmax_mhz"),
            f"{mean['ebn0']:g}",
            f"{mean['mean_cycles_per_frame']:.2f} ({mean['mean_frames']:,})",
            *(round(usual), share, f"{1000 * usual / built['luts']:.3g}", round(worst)),
            "{:,} to {:,}".format(*mean["latency_bounds"]),
        )


@table(
    "design",
    "Eb/N0",
    "frames",
    "errors",
    "errors of the fixed preset",
    "work, against that preset's",
)
def early_errors() -> Rows:
    points = _early_points()
    for (name, fixed), frames in EARLY_STOPS.items():
        for ebn0 in frames:
            ours, theirs = (points[named_design(each).key, ebn0] for each in (name, fixed))
            counts = ours.frames, ours.frame_errors, theirs.frame_errors
            yield f"`{name}`", ebn0, *counts, f"{ours.mean_fods / theirs.mean_fods:.0%}"


@table(
    "design", "LUTs", "wide core's LUTs", "Eb/N0", "frames", "errors", "wide core's errors", "ratio"
)
def narrow_cores() -> Rows:
    points = {(each.design.key, each.snr_db): each for each in results("narrow-cores")}
    cores = {name.removeprefix("preset-"): core for name, core in measured_cores().items()}

    def luts(name: str) -> str:
        built = cores.get(name, {}).get("routed")
        return marked(f"{built['luts']:,}", built) if built else "-"

    for (narrow, wide), frames in NARROW_CORES.items():
        for ebn0 in frames:
            ours = points[named_design(narrow).key, ebn0]
            scaled = (named_design(wide).replace(scale=scale) for scale in WIDE_SCALES)
            least = min(points[each.key, ebn0].frame_errors for each in scaled)
            counts = ours.frames, ours.frame_errors, least, f"{ours.frame_errors / least:.2f}"
            yield f"`{narrow}`", luts(narrow), luts(wide), f"{ebn0:g}", *counts


@table("preset", "LUTs", "block RAMs", "FFs", "MHz", "cycles", "latency", "million words/s")
def standards() -> Rows:
    keys = ("luts", "brams", "ffs", "fmax_mhz", "cycles_per_frame", "latency_cycles")
    for name in STANDARDS_PRESETS:
        if core := routed_cores().get(f"preset-{name}", {}).get("routed"):
            words = core["fmax_mhz"] / core["cycles_per_frame"]
            yield marked(f"`{name}`", core), *_figures(core, *keys), f"{words:.2f}"


@table("design", "6-input LUTs", "FFs", "block RAMs")
def xilinx() -> Rows:
    cores = measured_cores().items()
    return (
        (marked(name, core["xc7"]), *_figures(core["xc7"], "luts", "ffs", "brams"))
        for name, core in cores
        if "xc7" in core
    )


@table("preset", "plan, or `views`", "scale", "operations", "dB from the ML bound")
def presets() -> Rows:
    # The ML bound is interpolated as if it were a FER. The error counts by group serve only the
    # confidence interval, which this table does not show.
    bounds = [
        replace(each, frame_errors=each.ml_errors, _groups=(0,) * 32)
        for each in results("ml-bound")
    ]
    needed = {each.curve[0].code: each.snr_db for each in losses(bounds, target_fer=1e-3)}
    for name in (each for each in preset_names() if each not in STANDARDS_PRESETS):
        if "fer" not in (core := measured_cores().get(f"preset-{name}", {})):
            continue
        design, ebn0 = Design.from_options(core["design"]), core["fer"]["ebn0_db"]
        shape = str(design.plan) or design.views
        gap = f"{ebn0 - needed[design.code]:z.2f}" if design.code in needed else "-"
        label = marked(f"`{name}`", core["fer"])
        yield label, shape, f"{design.scale:g}", design.operations, gap


@table("`3gpp-32`, k = 11", "ns a word")
def masks_speed() -> Rows:
    found = stored("masks-speed")
    yield "brute force in C, `-O3 -march=native`", f"{found['brute_force_ns']:.0f}"
    yield f"the fast decoder, {found['ratio']:.1f} times as fast", f"{found['fast_ns']:.0f}"


@table("code", "Eb/N0", "the paper", "MFP-RPA preset", "ensemble preset")
def presets_paper() -> Rows:
    ours = {
        (each.code, each.snr_db, each.design.decoder): each for each in results("presets-paper")
    }
    for paper in published_points():
        found = [ours.get((paper.code, paper.ebn0, kind)) for kind in ("mfp-rpa", "ensemble")]
        if (paper.experiment, paper.decoder) == ("fer", "MFP-RPA") and any(found):
            rates = (_rate(each) if each else "-" for each in found)
            yield paper.code, f"{paper.ebn0:g}", f"{paper.fer:.2e}".replace("e-0", "e-"), *rates


@table("code", "Eb/N0", "the paper's factors, float", "MFP-RPA preset", "ensemble preset")
def presets_others() -> Rows:
    rows: dict[tuple[str, str], list[str]] = defaultdict(lambda: ["-"] * 3)
    for each in results("presets-others"):
        if each.design.bits is None:
            column = 0
        else:
            column = 2 if each.design.decoder == "ensemble" else 1
        rows[str(each.code), f"{each.snr_db:g}"][column] = _rate(each)
    return (key + tuple(rates) for key, rates in rows.items())


@table("code", "permutations", "operations", "MFP-RPA's operations", "Eb/N0", "FER", "ML errors")
def long_codes() -> Rows:
    for each in results("long-codes"):
        work = each.design.operations, Design(m=each.code.m, r=each.code.r).operations
        yield each.code, each.design.views, *work, f"{each.snr_db:g}", _rate(each), each.ml_errors


@table("decoder", "at FER", "3 bits", "4 bits", "5 bits", "6 bits")
def widths() -> Rows:
    sweeps = {"widths-rm72": 1e-4, "widths-rm83": 1e-3, "widths-rm42": 1e-4, "clipped-rm42": 1e-4}
    for name, target in sweeps.items():
        by_label = defaultdict(list)
        for loss in losses(results(name), target_fer=target):
            if (design := loss.curve[0].design).bits:
                label = f"{design.code} {design.decoder}"
                if "clipped" in name:
                    label += ", default scale"
                by_label[label].append((design.bits, f"{_loss(loss)} ({design.scale:g})"))
        for label, cells in by_label.items():
            yield label, f"{target:.0e}".replace("e-0", "e-"), *(cell for _, cell in sorted(cells))


@table("arithmetic", "RM(7,2), FER 5e-3", "RM(7,2), 1e-4", "RM(8,3), 0.06", "RM(8,3), 5e-3")
def rules() -> Rows:
    sweeps = {"rules-rm72": 5e-3, "low-rm72": 1e-4, "rules-rm83": 0.06, "low-rm83": 5e-3}
    rows: dict[str, list[str]] = defaultdict(lambda: ["-"] * len(sweeps))
    for column, (name, target) in enumerate(sweeps.items()):
        for loss in losses(results(name), target_fer=target):
            if (design := loss.curve[0].design).bits or design.rule == "min-sum":
                gain = ", `--gain 0`" if "gain" in design.to_options() else ""
                rows[f"{design.format}, {design.rule}{gain}"][column] = _loss(loss)
    return ((label, *cells) for label, cells in sorted(rows.items()))


@table("option", "loss at FER 1e-2", "FER at 3.5 dB")
def narrow_sums() -> Rows:
    usual = Design().to_options()
    for loss in losses(results("options-rm72"), target_fer=1e-2):
        options = loss.curve[0].design.to_options()
        changed = {name: value for name, value in options.items() if usual.get(name) != value}
        if not changed.keys() & {"float", "scale", "frac"} and changed.get("bits") in (None, 2):
            words = (
                f"{name.replace('_', '-')} {value}".removesuffix(" True")
                for name, value in changed.items()
            )
            yield ", ".join(words) or "none", _loss(loss), _rate(loss.curve[-1])


@table(
    "design", "P", "threshold", "method", "frames a level", "passed at the worst level",
    "at 0.6 and 1 of full scale",
)  # fmt: skip
def false_alarms() -> Rows:
    for each in stored("detection")["noise"]:
        flags = (
            f"{'-' * min(len(name), 2)}{name.replace('_', '-')} {value}"
            for name, value in each["options"].items()
        )
        worst, expected = max(each["passed"].values()), each["frames"] * each["false_alarm"]
        interval = binomial_interval(worst, each["frames"])
        low, high = (rate / each["false_alarm"] for rate in interval)
        yield (
            f"`{' '.join(flags).removesuffix(' True')}`",
            f"{each['false_alarm']:g}",
            each["threshold"],
            each["method"],
            each["frames"],
            f"{worst:,}, or {low:.2f} to {high:.2f} P",
            ", ".join(f"{count / expected:.1f} P" for count in each["saturating"]),
        )


@table("k", "length", "reference", "5 bits, scale 2", "5 bits, scale 4", "float")
def detection_snr() -> Rows:
    found = stored("detection")["signal"]
    for size, rows in groupby(found, lambda each: (each["k"], each["length"], each["reference"])):
        needed = (size[2], *(each["needed"] for each in rows))
        yield (*size[:2], *(f"{each:.2f} dB" for each in needed))


@table("frames/s on one core", "RM(7,2)", "RM(8,3)")
def speed() -> Rows:
    second, third = stored("speed")["frames_a_second"].values()
    return (
        (name, *(f"{float(f'{each[name]:.3g}'):,.10g}" for each in (second, third)))
        for name in second
    )


@table("`evidence.py`", "result")
def evidence() -> Rows:
    checks = sorted(stored("evidence")["checks"].items())
    return ((marked(f"`{command}`", check), check["found"]) for command, check in checks)


@table(*fit_area.HEADER)
def area_fit() -> Rows:
    fit = stored("area-fit")
    return ((marked(family, fit), *cells) for family, *cells in fit["errors"])


@cache
def _paper() -> Reproduction:
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(ROOT / "docs" / "paper" / "results.csv", folder)
        return reproduce(folder, parts="all", effort=0, workers=1)


@table("decoder", "FODs", "published", "saving on RPA")
def paper_fods() -> Rows:
    return (row[:4] for row in _paper().tables()[0].rows)


@table("curve", "points run", "agree", "ours over published", "fewest errors")
def paper_fer() -> Rows:
    curves = defaultdict(list)
    for each in _paper().outcomes:
        if each.trial.part == "fer":
            curves[f"{each.point.code} {each.trial.curve}"].append(each)
    for name, outcomes in curves.items():
        ran = [each for each in outcomes if each.point.frames]
        ratios = [each.point.fer / each.published_fer for each in ran]
        agree, fewest = (
            sum(each.verdict == "agrees" for each in ran),
            min(each.point.frame_errors for each in ran),
        )
        yield (
            name,
            f"{len(ran)}/{len(outcomes)}",
            agree,
            f"{min(ratios):.2f}-{max(ratios):.2f}",
            fewest,
        )


@table("decoder", "RM(7,2), 2.5 dB", "operations", "RM(8,3), 1.5 dB", "operations")
def work() -> Rows:
    rows: dict[str, list[object]] = defaultdict(lambda: ["-"] * 4)
    left_out = ("SCL-4", "SCL-2048", "Reed", "P1/P2", "3 x 64", "ensemble of 2$", "ensemble of 4$")
    for each in _paper().outcomes:
        if each.trial.part == "work" and not f"{each.trial.curve}$".startswith(left_out):
            column = 2 * (each.point.code.r - 2)
            rows[each.trial.curve][column : column + 2] = _rate(each.point), round(each.operations)
    return (
        (name, *cells)
        for name, cells in sorted(rows.items(), key=lambda row: not row[0].startswith("ens"))
    )
