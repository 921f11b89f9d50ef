"""The whole flow: FER against width, the core, co-simulation, synthesis, and one report."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from ...hdl import generate, synthesise, timing
from ...hdl._package import check_core_folder
from ...hdl._synth import DEFAULT_TARGET, check_build_folder, check_tools, find_target, quiet
from ...hdl._verilog import DEFAULT_NAME, check_name
from ...model import CheckError, Design, InputError
from ...model._design import is_written_design, whole_width_changes, working_ebn0
from ...model._support import ToolError, check_replaceable, integer
from .._cosim import MAX_FRAMES, choose_simulator, cosimulate
from .._fer import (
    DEFAULT_ERRORS,
    DEFAULT_MAX_FRAMES,
    MAX_FODS,
    MAX_SEED,
    checked_stop,
    run_sweep,
    saturation,
    search_scaling,
    warn_about,
)
from .._link import Channel, is_plain_bpsk, noise_level
from .._parallel import open_pool
from .._reports import figure_uri, is_our_figure, is_our_page, plot
from .._results import FRAME_METRICS, checked_metric, checked_target, losses
from .._widths import DEFAULT_WIDTHS, affordable_fer, is_width_csv, quick_sweep
from ._report import FlowResult, write_report

DEFAULT_SECONDS = 30
# The SNRs in dB to try when the user lists none. A curve ends once it is below the target, so few
# codes reach the higher ones.
_DEFAULT_SNRS = [step / 2 for step in range(21)]
# QAM and slow fading need far higher SNRs.
_WIDE_SNRS = range(61)


def run_flow(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    auto: str | None = None,
    widths: Sequence[object] = DEFAULT_WIDTHS,
    channels: Channel | Sequence[Channel],
    target_fer: float | None = None,
    metric: str = "fer",
    errors: int = DEFAULT_ERRORS,
    max_frames: int = DEFAULT_MAX_FRAMES,
    seconds: float = DEFAULT_SECONDS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    name: str = DEFAULT_NAME,
    frames: int | None = None,
    simulator: str | None = None,
    target: str = DEFAULT_TARGET,
    route: bool = True,
    force: bool = False,
    progress: Callable[[str], None] | None = None,
) -> FlowResult:
    """Simulate a design, generate its core, co-simulate and synthesise it, and write a report.

    The report is written again after each step, so an interrupted run leaves one that is true as
    far as it goes.

    Args:
        design: A fixed-point design for which a core can be built.
        folder: Where all the files go.
        auto: "frac" or "scale" to search that option at each width, or None to keep the scaling.
        widths: The LLR widths whose curves are drawn beside the design's own and floating point.
        channels: The points of each curve. A single channel stands for that channel at rising SNRs,
            until the curve is below the target.
        target_fer: The rate at which losses are taken. The default is `affordable_fer`.
        metric: The rate that the target applies to, "fer" or "missed-or-wrong".
        errors: End a point at this many frame errors.
        max_frames: End a point at this many frames.
        seconds: End a point after about this long.
        seed: Chooses the frames of the simulation and of the co-simulation.
        workers: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        name: The name of the core's top module.
        frames: How many frames to co-simulate, or None for the default of `cosimulate`.
        simulator: The simulator for co-simulation, or None to have one chosen.
        target: The device to synthesise for.
        route: Whether to place and route after synthesis.
        force: Whether to replace files that mfprpa did not write.
        progress: A function that is given a line of text at each step.

    Returns:
        The results of the steps that ran. A failed check ends the flow, and is described by the
        result's `failure`.

    Raises:
        InputError: If an argument is invalid, or a user's file would be replaced.
        ToolError: If an external tool fails to run.
    """
    # Check the input of every step now, so that none fails after a long simulation. `timing`
    # refuses a design that has no core.
    timing(design)
    check_name(name)
    simulator, device = choose_simulator(simulator), find_target(target)
    check_tools(device)
    frames = None if frames is None else integer("frames", frames, 1, MAX_FRAMES)
    bits = [integer("a width", each, 2, 8) for each in widths if each != "float"]
    seed = integer("seed", seed, 0, MAX_SEED)
    wanted = affordable_fer(design) if target_fer is None else checked_target(target_fer)
    is_open_ended = isinstance(channels, Channel)
    if is_open_ended:
        snrs = _DEFAULT_SNRS if is_plain_bpsk(channels) else _WIDE_SNRS
        channels = [replace(channels, snr_db=snr) for snr in snrs]
    first = channels[0]
    stop = checked_stop(errors, max_frames, seconds, wanted if is_open_ended else None)
    stop = replace(stop, metric=checked_metric(metric, FRAME_METRICS, [design]))
    folder, tell = Path(folder), progress or quiet
    check_replaceable(folder / "design.toml", is_written_design, force=force)
    check_replaceable(folder / "fer.png", is_our_figure, force=force)
    check_replaceable(folder / "widths.png", is_our_figure, force=force)
    check_replaceable(folder / "widths.csv", is_width_csv, force=force)
    check_replaceable(folder / "report.html", is_our_page, force=force)
    check_core_folder(folder / "core", name, force=force)
    check_build_folder(folder / "synth", force=force)

    def detail(message: str) -> None:
        tell(f"      {message}")

    tell(f"[1/4] FER against width for {design.code}, to {wanted:g}")
    with open_pool(workers=workers, scheduler=scheduler) as pool:
        variants = width_variants(design, bits)
        own_index = variants.index(design)
        sweep = partial(
            run_sweep,
            stop=stop,
            seed=seed,
            pool=lambda: pool,
            out=folder / "fer.csv",
            progress=progress is not None,
        )
        # `judged` holds the channels that the scale must suit. An open-ended list runs to SNRs that
        # no curve will reach, so it is cut down to those that matter.
        judged = channels
        if is_open_ended and is_plain_bpsk(first) and not design.core.false_alarm:
            judged = [replace(first, snr_db=working_ebn0(design.code, wanted))]
        elif is_open_ended:
            # The last variant is floating point, and its curve shows how far the curves reach.
            # Fixed point may need one more SNR.
            judged = channels[: len(sweep(variants[-1], channels)) + 1]
        # The search keeps the false-alarm rate on every channel that it is given, so it must not be
        # given SNRs that are never used.
        pilots = judged if design.core.false_alarm else channels
        for index, variant in enumerate(variants):
            if auto and variant.bits:
                best, channel = search_scaling(variant, pilots, option=auto, seed=seed, pool=pool)
                choice = f"--{auto} {getattr(best, auto):g} is best at {noise_level(channel)}"
                detail(f"{best.bits} bits: {choice}")
                variants[index] = best
        design = variants[own_index]
        if not auto:
            warn_about([design], judged)
        points = sweep(variants, channels)
        result = FlowResult(design=design, folder=folder, points=points)
        if first.kind != "awgn" or not is_plain_bpsk(first):
            detail("loss against area is left out: it is measured on BPSK over AWGN alone")
        elif not design.core.hard_input:
            detail("loss against area, over the word lengths")
            try:
                result.widths = quick_sweep(
                    design,
                    {*bits, design.bits or 0},
                    target_fer=wanted,
                    # The losses are small, so they need more errors than the curves do.
                    errors=5 * stop.errors,
                    target=device.name,
                    seed=seed,
                    pool=pool,
                )
            except (InputError, CheckError) as error:
                detail(f"left out: {error}")
    result.losses = losses(points, target_fer=wanted, metric=stop.metric)
    _add_saturation(result, wanted)
    design.save(folder / "design.toml")
    plot(result.points, folder / "fer.png", metric=stop.metric)
    if result.widths:
        result.widths_figure = figure_uri(result.widths.plot(folder / "widths.png"))
    write_report(result)
    try:
        tell("[2/4] generating the core")
        result.manifest = generate(design, folder / "core", name=name, force=True)
        write_report(result)
        tell("[3/4] co-simulating it against the model")
        result.cosim = cosimulate(
            design,
            frames=frames,
            simulator=simulator,
            verilog=result.verilog,
            top=name,
            seed=seed,
            progress=detail,
        )
        result.failure = result.cosim.failure
        if result.failure is None:
            write_report(result)
            tell(f"[4/4] synthesising for {device.name}")
            result.synth = synthesise(
                design,
                target=device.name,
                route=route,
                out=folder / "synth",
                progress=detail,
                force=True,
            )
            result.failure = result.synth.failure
    except CheckError as error:
        result.failure = str(error)
        if isinstance(error, ToolError):
            write_report(result)
            raise
    write_report(result)
    return result


def width_variants(design: Design, widths: Sequence[int]) -> list[Design]:
    """Return the design at each whole width, then as it is, and last in floating point.

    If the design sets its scaling, each variant keeps the same range of LLRs. If it sets the widths
    of saturating sums, they grow with the LLR width, and so keep their headroom. No design appears
    twice.
    """
    assert design.bits is not None
    options, variants = design.to_options(), []
    # Hard bits have no width to choose.
    other_widths = () if design.core.hard_input else widths
    for bits in sorted({*other_widths, design.bits}):
        changes = whole_width_changes(design, bits)
        for option in options.keys() & {"fht_bits", "acc_bits"}:
            changes[option] = min(24, options[option] + bits - design.bits)
        variants.append(design.replace(**changes))
    return list(dict.fromkeys([*variants, design, design.replace(bits=None)]))


def _add_saturation(result: FlowResult, target_fer: float) -> None:
    """Add the design's saturation, at the highest SNR at which its FER is not below the target.

    If the whole curve is below the target, its highest SNR is used.
    """
    own = [point for point in result.points if point.design == result.design]
    if own and result.design.fods <= MAX_FODS:
        point = max(own, key=lambda each: (each.fer >= target_fer, each.snr_db))
        result.saturation = point, saturation(result.design, point.channel, seed=point.seed)
