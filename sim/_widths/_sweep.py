"""From one design to the loss and area of its best word lengths."""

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
# The most work for one point of a quick sweep: a few seconds of one core.
_QUICK_WORK = 4e10
# Its lowest target. The time that a lower one would take is better spent on narrow intervals.
_QUICK_FER = 1e-3
_MIXED_POINTS, _QUICK_MIXED_POINTS = 10, 6
# How far to look for the target: from the code's usual Eb/N0, and then from floating point's.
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
    """What `mfprpa widths` does: the loss and the area of `design` over its word lengths.

    The points are `design` itself, each of the whole `widths` at its best scale, and up to ten
    mixed widths from the front of so many `candidates`. Each loss is against `design` in floating
    point, at `target_fer`, on frames that give `errors` there and that the search has not seen.

    Areas on the device `target` are estimates, except for the `synth` points that Yosys builds.
    `out` is as for `WidthSweep.plot`, and is written again after each synthesis. `counts` is a
    result file for the error counts, from which a later call resumes. `progress` gets a line for
    each step. `seed`, `workers` and `scheduler` are as for `simulate`.

    >>> sweep = sweep_widths(Design(m=4, r=2), target_fer=0.1, errors=50, candidates=20, workers=1)
    >>> sweep.front[0].mixed
    True
    """
    # Whatever a later step would refuse is refused before the first.
    _check_design(design)
    bits = {integer("a width", each, 2, 8) for each in widths}
    if not bits:
        raise InputError("widths is empty; give at least one, such as 4")
    wanted = affordable_fer(design) if target_fer is None else target_fer
    wanted = real("target_fer", wanted, 1e-9, _HIGHEST_FER)
    errors = integer("errors", errors, _FEWEST_ERRORS, 10**5)
    candidates, seed = (
        integer("candidates", candidates, 0, 10**6),
        integer("seed", seed, 0, MAX_SEED),
    )
    built = None if synth == "all" else integer("synth", synth, 0, 100)
    device, tell = find_target(target), progress or quiet
    if not device.routable:
        raise InputError(
            f"{device.name} has no area estimate; choose an ECP5, iCE40 or Gowin target"
        )
    if built != 0:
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
    for number, point in enumerate(chosen := _to_synthesise(sweep, built), 1):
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
    if not isinstance(design, Design) or design.bits is None or design.core.hard_input:
        raise InputError("only fixed-point LLRs have word lengths; drop --float and --hard-input")
    if design.fods > MAX_CANDIDATE_FODS:
        raise InputError(f"a search takes at most {MAX_CANDIDATE_FODS:,} FODs a frame; prune more")
    timing(design)


def affordable_fer(design: Design) -> float:
    """A target that a few cores reach in a minute or so."""
    work = design.algorithm.usual_work
    return 1e-4 if work <= 10_000 else 1e-3 if work <= 300_000 else 1e-2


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
    """A sweep from estimates, whose work is bounded. Raises an error if there can be none.

    It raises `target_fer` and lowers `errors` as far as the bound needs. A `target` that has no
    estimate gives way to the default one.
    """
    _check_design(design)
    wanted = min(max(target_fer, affordable_fer(design), _QUICK_FER), _HIGHEST_FER)
    affordable = int(_QUICK_WORK * wanted / design.algorithm.usual_work)
    if affordable < _FEWEST_ERRORS:
        raise InputError("this decoder is too slow for a quick sweep; run mfprpa widths")
    errors = max(_FEWEST_ERRORS, min(errors, affordable, DEFAULT_ERRORS))
    target = target if find_target(target).routable else DEFAULT_TARGET
    crossings = Crossings(target_fer=wanted, errors=errors, seed=seed, pool=pool)
    # Few errors could not tell many candidates apart.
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
    """`sweep_widths` with estimates alone, once its input has been checked."""
    # The detector changes no frame error, so only the area counts it.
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
    # A winner's own frames would flatter it, so the search has other ones.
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
    """By key: a whole width's bits, or the next letter for mixed widths."""
    letters = iter(ascii_uppercase)
    return {
        each.key: next(letters) if narrowing_options(each) else str(each.format) for each in designs
    }


def _to_synthesise(sweep: WidthSweep, count: int | None) -> list[WidthPoint]:
    """All the points, or `count` of them, beginning with the given design.

    Whole widths and the front's mixed ones then take turns, so that real figures compare the two.
    """
    given = [each for each in sweep.points if each.design == sweep.design]
    wholes = [each for each in sweep.points if not each.mixed and each.name != GIVEN]
    mixed = [each for each in sweep.front if each.mixed]
    turns = zip_longest(_middle_first(wholes), _middle_first(mixed))
    order = [*given, *(each for turn in turns for each in turn if each), *sweep.points]
    return list({each.name: each for each in order}.values())[:count]


def _middle_first(points: Sequence[WidthPoint]) -> list[WidthPoint]:
    """The points in an order whose every beginning is spread over them."""
    parts, order = [points], []
    for part in parts:
        if part:
            middle = (len(part) - 1) // 2
            order.append(part[middle])
            parts += [part[:middle], part[middle + 1 :]]
    return order
