"""`mfprpa fer`: frame and bit error rates, for every combination of the listed options."""

import argparse

from ..model._common import Option
from ..model._design import OPTIONS, read_options
from ..model._support import Json
from ..sim import Channel, Exploration, Profile, explore
from ..sim._fer import swept_options
from ..sim._results import loss_table, point_table, profile_table, saturation_table
from ._channel_options import add_channel_options, channel_from, channels_from
from ._figures import check_figure_path
from ._options import add_design_options, add_force_option, design_flags, picked
from ._output import print_result, tell, warn
from ._parser import Help
from ._repeats import Joined
from ._shown_code import show_code
from ._sweep_options import (
    WORKER_OPTIONS,
    add_crossover_option,
    add_point_options,
    add_worker_options,
)

_LIST_FLAGS = [option.flag for option in swept_options().values() if option.sweep == "list"]

HELP = Help(
    usage="--ebn0 DB [options]",
    about="Simulate frame and bit error rates (FER and BER) with the bit-accurate model. Many "
    "options take comma-separated lists, and every combination is run. An LLR width may be float.",
    examples={
        "One curve, from 1 to 3 dB": "mfprpa fer -m 6 -r 2 --ebn0 1:3:0.5",
        "Two LLR widths against floating point, saved for mfprpa plot": (
            "mfprpa fer -m 6 -r 2 --bits 4,5,float --ebn0 1:3:0.5 -o fer.csv"
        ),
    },
    common=(
        *("--ebn0", "--preset", "--design", "-m", "-r", "--bits", "--decoder"),
        *("--errors", "--target-fer", "--out"),
    ),
    details=f"These flags take comma-separated lists: {', '.join(_LIST_FLAGS)}. "
    "Repeat --prune, --plan, --design or --preset to compare several.",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    simulation = parser.add_argument_group("simulation")
    noise_levels = simulation.add_mutually_exclusive_group(required=True)
    add = noise_levels.add_argument
    add("--ebn0", action=Joined, metavar="DB", help="Eb/N0 in dB: 2, or 1,2,3, or FIRST:LAST:STEP")
    add("--esn0", action=Joined, metavar="DB", help="Es/N0 instead, written in the same way")
    add_crossover_option(noise_levels)
    add_point_options(simulation)
    add = simulation.add_argument
    add("--min-fer", metavar="FER", help="end each curve at its first point below this")
    add(
        "--noise-frames",
        metavar="N",
        help="with --false-alarm: frames of noise alone to try at each point",
    )
    add_worker_options(simulation)
    add_channel_options(parser)
    results = parser.add_argument_group("results")
    add = results.add_argument
    add("-o", "--out", metavar="CSV", help="keep results here; running again resumes and extends")
    add("--label", metavar="TEXT", help="name the curve in tables, plots and the CSV file")
    add("--target-fer", metavar="FER", help="give the loss against floating point at this FER")
    add(
        "--saturation",
        action="store_true",
        help="show how often each stage saturates, and how much of each signal's range is used",
    )
    add("--saturation-plot", metavar="FILE", help="also draw those ranges: .png, .svg or .pdf")
    add("--save-failures", metavar="DIR", help="write the failing frames, for decode and cosim")
    add_force_option(results)
    add_design_options(parser, baselines=True, auto=True, sweep=True, matters=_affects_error_rates)


def _affects_error_rates(option: Option) -> bool:
    # Hard input has a detection threshold of its own. The core's other options change no count.
    return not option.core or option.name == "hard_input"


def run(args: argparse.Namespace) -> int:
    channels = channels_from(args, channel_from(args))
    saved_designs = [read_options(path) for path in args.design or ()]
    settings = picked(args, "errors", "max_frames", "seconds", "min_fer", "noise_frames", "metric")
    settings |= picked(args, "out", "label", "target_fer", "saturation", "save_failures")
    settings |= picked(args, *WORKER_OPTIONS)
    if args.saturation_plot is not None:
        check_figure_path(args.saturation_plot, force=args.force)
        settings["saturation"] = True
    flags = design_flags(args)
    for saved in saved_designs or [{}]:
        show_code(saved, flags)
    _warn_of_core_flags(flags, channels)

    found = explore(flags, channels, start=saved_designs, progress=tell, **settings)

    tables = [point_table(found.points)]
    if found.saturation:
        tables.append(saturation_table(found.points, found.saturation))
        tables += map(profile_table, _last_profiles(found))
    if args.target_fer is not None:
        _warn_of_missing_losses(found)
    # Without --target-fer, the losses are shown only if some curve has one against another curve.
    compared = (loss.db is not None and loss.reference is not loss.curve for loss in found.losses)
    if args.target_fer is not None or any(compared):
        tables.append(loss_table(found.losses))
    print_result(args, found.to_json(), "\n\n".join(table.text() for table in tables))
    if args.saturation_plot is not None:
        _draw_profiles(_last_profiles(found), args.saturation_plot)
    return 0


def _warn_of_core_flags(flags: Json, channels: list[Channel]) -> None:
    """Warn of each flag that shapes the core, and so does less here than the user may expect."""
    for name, value in flags.items():
        if name in OPTIONS and not _affects_error_rates(OPTIONS[name]):
            warn(f"{OPTIONS[name].flag} has no effect on error rates: it only shapes the core")
        elif name == "hard_input" and value and any(each.kind != "bsc" for each in channels):
            warn("--hard-input only affects detection here; for hard bits, use --channel bsc")


def _warn_of_missing_losses(found: Exploration) -> None:
    # Only a comparison of widths misses its reference. Other sweeps may just want the SNR needed.
    widths = {point.design.bits for point in found.points if point.design}
    if len(widths) > 1 and not any(loss.reference for loss in found.losses):
        warn("a loss needs a floating-point curve: add float to --bits")
    if any(loss.snr_db is None for loss in found.losses):
        target = f"{found.losses[0].target_fer:g}"
        warn(f"a curve lacks a point of 10 errors on each side of {target}; add SNRs or frames")


def _last_profiles(found: Exploration) -> list[Profile]:
    """Return each design's profile at its highest SNR, where the signals are largest."""
    profiles = [profile for profile in found.profiles or () if profile]
    by_rising_snr = sorted(profiles, key=lambda profile: profile.channel.snr_db)
    last = {profile.design: profile for profile in by_rising_snr}
    return [profile for profile in profiles if last[profile.design] is profile]


def _draw_profiles(profiles: list[Profile], path: str) -> None:
    # Matplotlib is slow to load, and most sweeps draw nothing.
    from ..sim._reports import MAX_PROFILES, plot_profile

    if len(profiles) > MAX_PROFILES:
        warn(f"{path} shows only the first {MAX_PROFILES} of the {len(profiles)} designs")
    plot_profile(profiles[:MAX_PROFILES], path)
    tell(f"wrote {path}")
