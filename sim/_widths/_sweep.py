"""Searches the word lengths of one design, and measures the loss and area of the best ones."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from string import ascii_uppercase
from typing import Literal

from ...hdl import estimate_luts, synthesise, timing
from ...hdl._synth import DEFAULT_TARGET, check_tools, find_target, quiet
from ...model import CheckError, Design, InputError
from ...model._design import narrowing_options, working_ebn0
from ...model._support import integer, real
from .._fer import MAX_SEED
from .._parallel import Pool, open_pool
from .._reports import image_format
from .._results import ResultFile, losses
from .._tune import MAX_CANDIDATE_FODS, Goal, WidthFront
from ._crossings import STEP_DB, Crossings
from ._result import GIVEN, WidthPoint, WidthSweep

DEFAULT_WIDTHS = (3, 4, 5, 6)
DEFAULT_ERRORS = 1000
DEFAULT_CANDIDATES = 300

_FEWEST_ERRORS = 50
_HIGHEST_FER = 0.1
# The most work for one point of a quick sweep, in the units of `usual_work`. It takes one CPU core
# a few seconds.
_QUICK_WORK = 4e10
# The lowest target of a quick sweep. The time that a lower one would take is better spent on
# narrower confidence intervals.
_QUICK_FER = 1e-3
# The most designs with mixed widths that a full sweep and a quick sweep measure.
_MIXED_POINTS, _QUICK_MIXED_POINTS = 10, 6
# How far to look for the target. Floating point starts from the code's usual Eb/N0, and the
# fixed-point designs start from where floating point reaches the target.
_FLOAT_REACH_DB, _LOSS_REACH_DB = 12, 3


def sweep_widths(
    design: Design,
    *,
    widths: Iterable[int] = DEFAULT_WIDTHS,
    target_fer: float | None = None,
    errors: int = DEFAULT_ERRORS,
    candidates: int = DEFAULT_CANDIDATES,
    target: str = DEFAULT_TARGET,
    synth: int | Literal["all"] = 0,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    counts: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> WidthSweep:
    """Measure the loss and area of a design over its word lengths, as `mfprpa widths` does.

    The sweep measures `design` itself, the design at each of `widths` with its best scale, and up
    to ten designs with mixed widths, in which single signals are narrowed. Each loss is against
    `design` in floating point, on AWGN, and is measured on frames that the search has not seen.

    Args:
        design: A fixed-point design with soft input, for which a core can be built.
        widths: The whole widths to measure, from 2 to 8. A whole width is an LLR width from which
            every later signal grows without loss.
        target_fer: The frame error rate at which losses are taken. The default is 1e-4, 1e-3 or
            1e-2: the lighter the decoder, the lower.
        errors: Each point runs enough frames to give this many errors at `target_fer`.
        candidates: How many designs the search for mixed widths tries. 0 skips that search.
        target: The device for which areas are given: an ECP5, iCE40 or Gowin target.
        synth: How many of the designs Yosys synthesises, or "all". The other areas are estimates.
        seed: Chooses the messages and the noise.
        workers: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        out: A file for the plot, as for `WidthSweep.plot`. It is written again after each
            synthesis.
        counts: A result file for the error counts, from which a later call resumes.
        progress: A function that is given a line of text at each step.

    Returns:
        The designs with their losses and areas.

    Raises:
        InputError: If an argument is invalid, or the design does not suit a sweep.
        CheckError: If floating point does not cross `target_fer` with enough errors.

    Example:
        >>> design = Design(m=4, r=2)
        >>> sweep = sweep_widths(design, target_fer=0.1, errors=50, candidates=20, workers=1)
        >>> sweep.front[0].mixed
        True
    """
    # Check the input of every step now, so that none fails after a long simulation.
    _check_design(design)
    bits = {integer("a width", each, 2, 8) for each in widths}
    if not bits:
        raise InputError("widths is empty; give at least one, such as 4")
    wanted = affordable_fer(design) if target_fer is None else target_fer
    wanted = real("target_fer", wanted, 1e-9, _HIGHEST_FER)
    errors = integer("errors", errors, _FEWEST_ERRORS, 10**5)
    candidates = integer("candidates", candidates, 0, 10**6)
    seed = integer("seed", seed, 0, MAX_SEED)
    synth_count = None if synth == "all" else integer("synth", synth, 0, 100)
    device, tell = find_target(target), progress or quiet
    if not device.routable:
        raise InputError(
            f"{device.name} has no area estimate; choose an ECP5, iCE40 or Gowin target"
        )
    if synth_count != 0:
        check_tools(device)
    if out is not None:
        image_format(out)
    if counts is not None:
        if out is not None and Path(counts).resolve() == Path(out).with_suffix(".csv").resolve():
            raise InputError(
                f"{counts} is where the plot's own CSV goes; give --counts another name"
            )
        ResultFile(counts).open()

    with open_pool(workers=workers, scheduler=scheduler) as pool:
        crossings = Crossings(
            target_fer=wanted,
            errors=errors,
            seed=seed,
            pool=pool,
            out=counts,
            progress=bool(progress),
        )
        sweep = _measure(design, bits, crossings, device.name, candidates, _MIXED_POINTS, tell)
    chosen = _to_synthesise(sweep, synth_count)
    for number, point in enumerate(chosen, 1):
        if out is not None:
            sweep.plot(out)
        tell(f"synthesising {point.name} ({number} of {len(chosen)})")
        luts = synthesise(point.design, target=device.name, route=False).luts
        points = [replace(p, synthesised_luts=luts) if p is point else p for p in sweep.points]
        sweep = replace(sweep, points=sorted(points, key=lambda each: each.luts))
    if out is not None:
        sweep.plot(out)
    return sweep


def _check_design(design: Design) -> None:
    """Raise `InputError` unless the design has word lengths, can be searched and has a core."""
    if not isinstance(design, Design) or design.bits is None or design.core.hard_input:
        raise InputError("only fixed-point LLRs have word lengths; drop --float and --hard-input")
    if design.fods > MAX_CANDIDATE_FODS:
        raise InputError(f"a search takes at most {MAX_CANDIDATE_FODS:,} FODs a frame; prune more")
    timing(design)


def affordable_fer(design: Design) -> float:
    """Return a target FER that a few CPU cores can measure in about a minute."""
    work = design.algorithm.usual_work
    if work <= 10_000:
        return 1e-4
    return 1e-3 if work <= 300_000 else 1e-2


def quick_sweep(
    design: Design,
    widths: Iterable[int],
    *,
    target_fer: float,
    errors: int,
    target: str,
    seed: int,
    pool: Pool,
) -> WidthSweep:
    """Sweep the word lengths with bounded work and estimated areas, for `mfprpa run`.

    Args:
        design: As for `sweep_widths`.
        widths: The whole widths to measure.
        target_fer: The wanted target. It is raised if the bound on work requires that.
        errors: The wanted errors at the target. They are lowered if the bound requires that.
        target: The device. One that has no area estimate is replaced by the default device.
        seed: Chooses the messages and the noise.
        pool: The workers.

    Returns:
        The designs with their losses and estimated areas.

    Raises:
        InputError: If the design does not suit a sweep, or is too slow for a quick one.
        CheckError: If floating point does not cross the target with enough errors.
    """
    _check_design(design)
    wanted = min(max(target_fer, affordable_fer(design), _QUICK_FER), _HIGHEST_FER)
    affordable = int(_QUICK_WORK * wanted / design.algorithm.usual_work)
    if affordable < _FEWEST_ERRORS:
        raise InputError("this decoder is too slow for a quick sweep; run mfprpa widths")
    errors = max(_FEWEST_ERRORS, min(errors, affordable, DEFAULT_ERRORS))
    target = target if find_target(target).routable else DEFAULT_TARGET
    crossings = Crossings(target_fer=wanted, errors=errors, seed=seed, pool=pool)
    # Few errors cannot tell many candidates apart, so the candidates are limited with the errors.
    candidates = errors // 3
    return _measure(design, widths, crossings, target, candidates, _QUICK_MIXED_POINTS, quiet)


def _measure(
    design: Design,
    widths: Iterable[int],
    crossings: Crossings,
    target: str,
    candidates: int,
    mixed_points: int,
    tell: Callable[[str], None],
) -> WidthSweep:
    """Do the work of `sweep_widths` on checked input, with estimated areas only."""
    # The detection test changes no frame error, so it is left out of the simulations and put back
    # for the area.
    plain, wanted = design.replace(false_alarm=None), crossings.target_fer
    tell(f"finding where floating point reaches a FER of {wanted:g}")
    usual = working_ebn0(design.code, wanted)
    floating = crossings.curves([plain.replace(bits=None)], usual, _FLOAT_REACH_DB)
    ebn0 = losses(floating, target_fer=wanted)[0].snr_db
    if ebn0 is None:
        raise CheckError(
            f"floating point does not cross a FER of {wanted:g} between two points of ten errors; "
            "give more --errors, or another --target-fer"
        )

    tell(f"searching the word lengths at {ebn0:.2f} dB")
    goal = Goal(ebn0=round(ebn0, 2), max_fer=wanted, target=target)
    # The search uses another seed, because the frames on which a design won would flatter it.
    search = WidthFront(plain, goal, crossings.frames, MAX_SEED - crossings.seed, crossings.pool)
    found = wholes = search.whole(widths)
    if candidates and plain.algorithm.search_space.narrowings():
        found = [*wholes, *search.mixed(wholes, candidates, mixed_points)]
    designs = {each.key: each for each in (*found, plain)}

    tell(f"measuring {len(designs)} designs on {crossings.frames:,} fresh frames a point")
    points = crossings.curves(designs.values(), ebn0 + STEP_DB / 2, _LOSS_REACH_DB)
    measured = losses(points + floating, target_fer=wanted)[: len(designs)]
    names, family = _names(found), find_target(target).family
    results = []
    for (key, each), loss in zip(designs.items(), measured, strict=True):
        core = each.replace(false_alarm=design.core.false_alarm)
        name, luts = names.get(key, GIVEN), estimate_luts(core, family)
        results.append(WidthPoint(name=name, design=core, loss=loss, estimated_luts=luts))
    results.sort(key=lambda each: each.luts)
    return WidthSweep(
        design=design, target=target, target_fer=wanted, float_ebn0=ebn0, points=results
    )


def _names(designs: Iterable[Design]) -> dict[str, str]:
    """Return a name for each design's key: its number format, or a letter for mixed widths."""
    letters = iter(ascii_uppercase)
    return {
        each.key: next(letters) if narrowing_options(each) else str(each.format) for each in designs
    }


def _to_synthesise(sweep: WidthSweep, count: int | None) -> list[WidthPoint]:
    """Return the first `count` points to synthesise, or all of them if `count` is None.

    The given design comes first. Whole widths then alternate with the front's mixed widths, so that
    even a few syntheses compare the two with real figures.
    """
    given = [each for each in sweep.points if each.design == sweep.design]
    wholes = [each for each in sweep.points if not each.mixed and each.name != GIVEN]
    mixed = [each for each in sweep.front if each.mixed]
    pairs = zip_longest(_middle_first(wholes), _middle_first(mixed))
    alternating = [each for pair in pairs for each in pair if each]
    order = [*given, *alternating, *sweep.points]
    return list({each.name: each for each in order}.values())[:count]


def _middle_first(points: Sequence[WidthPoint]) -> list[WidthPoint]:
    """Reorder the points by bisection, so that any first few are spread over the whole list."""
    parts, order = [points], []
    for part in parts:
        if part:
            middle = (len(part) - 1) // 2
            order.append(part[middle])
            parts += [part[:middle], part[middle + 1 :]]
    return order
