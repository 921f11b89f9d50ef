"""Runs the experiments into one resumable result file, and writes the figures and the report."""

import math
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from ...model._baselines import split_values
from ...model._support import Json, check_replaceable, choice, integer, real, write_whole
from .._fer import MAX_SEED, Stop, run_sweep
from .._link import Channel
from .._parallel import open_pool
from .._reports import figure_uri, is_our_figure, is_our_page, render_page, save_figure
from .._results import ResultFile, Table, empty_point
from . import _tables as tables
from ._counts import counts
from ._experiments import PARTS, RM_7_2, RM_8_3, STRIDED, UNIFORM, Trial, trials
from ._figures import fer_figure, p1p2_figure, work_figure
from ._outcome import Outcome
from ._published import ASSUMED_ERRORS, CITATION, FEWEST_ERRORS, SIGNIFICANCE

DEFAULT_PARTS = ("fer", "p1p2", "readings")


@dataclass(frozen=True)
class _Section:
    """One section of the report. `figures` maps each file's stem to a function that draws it."""

    title: str
    tables: list[Table]
    figures: dict[str, Callable[[], Figure]] = field(default_factory=dict)


@dataclass(frozen=True)
class Reproduction:
    """The result of `reproduce`.

    Attributes:
        parts: The parts that were asked for. Only these appear in the tables and the JSON.
        outcomes: Every point of every part, with its counts so far.
    """

    parts: tuple[str, ...]
    outcomes: tuple[Outcome, ...]

    def _of(self, part: str) -> list[Outcome]:
        return [each for each in self.outcomes if each.trial.part == part]

    @property
    def surprises(self) -> list[Outcome]:
        """The points of `parts` that differ from the paper, other than the known differences."""
        return [each for part in self.parts for each in self._of(part) if each.is_surprise]

    def _sections(self) -> list[_Section]:
        """Return the section on complexity, and then those of the parts that were asked for."""
        sections = [
            _Section("Complexity", [tables.complexity_table(), tables.count_readings_table()])
        ]
        if "fer" in self.parts:
            for code in (RM_7_2, RM_8_3):
                own = [each for each in self._of("fer") if each.point.code == code]
                table = tables.verdict_table(f"{code}: {tables.tally(own)}", own)
                name, draw = f"fer-rm-{code.m}-{code.r}", partial(fer_figure, code, own)
                sections.append(_Section(f"Frame error rate of {code}", [table], {name: draw}))
        if "p1p2" in self.parts:
            pruned, shown = self._of("p1p2"), []
            for reading in (UNIFORM, STRIDED):
                own = [each for each in pruned if each.trial.reading == reading]
                title = f"P1/P2, {reading}: {tables.tally(own)}"
                shown.append(tables.verdict_table(title, own, with_code=True))
            sections.append(_Section("P1 and P2", shown, {"p1p2": lambda: p1p2_figure(pruned)}))
        if "readings" in self.parts:
            sections.append(_Section("Other readings", tables.readings_tables(self.outcomes)))
        if "work" in self.parts:
            work = self._of("work")
            shown = [
                tables.work_table(code, [each for each in work if each.point.code == code])
                for code in (RM_7_2, RM_8_3)
            ]
            sections.append(
                _Section("FER against work", shown, {"work": lambda: work_figure(work)})
            )
        return sections

    def tables(self) -> list[Table]:
        """Return the tables of the report. Each has `title`, `header`, `rows` and `text()`."""
        return [table for section in self._sections() for table in section.tables]

    def _repr_html_(self) -> str:
        return "".join(table._repr_html_() for table in self.tables())

    def to_json(self) -> Json:
        """Return the results as plain values, as `reproduce --json` prints them."""
        return {
            "citation": CITATION,
            "complexity": [
                {
                    "m": each.code.m,
                    "r": each.code.r,
                    "decoder": each.decoder,
                    "fods": each.fods,
                    "published_fods": each.published,
                    "saving": each.saving,
                }
                for each in counts()
            ],
            "points": [each.to_json() for part in self.parts for each in self._of(part)],
        }

    def _write(self, folder: Path) -> None:
        """Write the figures and `report.html` into `folder`."""
        sections, images = self._sections(), {}
        for name, draw in (each for section in sections for each in section.figures.items()):
            figure = draw()
            save_figure(figure, folder / f"{name}.svg")
            images[name] = figure_uri(figure)
        page = render_page(
            "paper.html",
            title="The MFP-RPA paper, reproduced",
            citation=CITATION,
            sections=sections,
            images=images,
            surprises=len(self.surprises),
            assumed=ASSUMED_ERRORS,
            significance=SIGNIFICANCE,
            fewest=FEWEST_ERRORS,
        )
        write_whole(folder / "report.html", page)


def reproduce(
    folder: str | os.PathLike[str],
    *,
    parts: str | Iterable[str] = DEFAULT_PARTS,
    effort: float | None = 1,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], object] | None = None,
    force: bool = False,
) -> Reproduction:
    """Repeat the MFP-RPA paper's experiments, and compare the results with the published ones.

    Only what `folder/results.csv` lacks is simulated, so a later call with more effort builds on an
    earlier one. A run that is interrupted with Ctrl-C still writes its report.

    Args:
        folder: Where `results.csv`, the figures and `report.html` go.
        parts: Some of these, or "all": "fer", the paper's curves; "p1p2", its experiment on the
            projections at each level; "readings", other assumptions where the paper is silent;
            "work", frame error rate against operations for many decoders.
        effort: Scales the work that each point may take. 1 is the quick mode, 0 only writes the
            report, and None runs every point to its full count of errors.
        seed: Chooses the messages and the noise.
        workers: The number of worker processes. The default is one for each core.
        scheduler: The address of a Dask scheduler, to use in place of local workers.
        progress: A function that is given a line of text after each point.
        force: Whether to replace files that mfprpa did not write.

    Returns:
        Every point with its counts, and the tables of the report.

    Raises:
        InputError: If an argument is invalid, or a user's file would be replaced.

    Example:
        >>> reproduce("paper", parts="p1p2", effort=0).parts
        ('p1p2',)
    """
    named = split_values(parts if isinstance(parts, str) else list(parts))
    wanted = {choice("part", each, (*PARTS, "all")) for each in named}
    chosen = tuple(each for each in PARTS if wanted & {each, "all"})
    effort = math.inf if effort is None else real("effort", effort, 0, 1e9)
    seed, path = integer("seed", seed, 0, MAX_SEED), Path(folder, "results.csv")
    check_replaceable(Path(folder, "report.html"), is_our_page, force=force)
    for name in ("fer-rm-7-2", "fer-rm-8-3", "p1p2", "work"):
        check_replaceable(Path(folder, f"{name}.svg"), is_our_figure, force=force)

    def outcomes() -> tuple[Outcome, ...]:
        stored = ResultFile(path).open()
        empty = (empty_point(each.decoder, Channel(snr_db=each.ebn0), seed) for each in trials())
        found = (stored.get(point.key, point) for point in empty)
        return tuple(map(Outcome, trials(), found))

    try:
        with open_pool(workers=workers, scheduler=scheduler) as pool:
            due = _due([each for each in outcomes() if each.trial.part in chosen], effort)
            for number, (trial, stop) in enumerate(due, 1):
                [point] = run_sweep(
                    [trial.decoder],
                    [Channel(snr_db=trial.ebn0)],
                    stop,
                    seed=seed,
                    pool=lambda: pool,
                    out=path,
                    progress=progress is not None,
                )
                if progress:
                    counted = f"{point.frame_errors:,} errors in {point.frames:,} frames"
                    progress(f"[{number}/{len(due)}] {trial}: {counted}")
    except KeyboardInterrupt:
        Reproduction(chosen, outcomes())._write(Path(folder))
        raise
    result = Reproduction(chosen, outcomes())
    result._write(Path(folder))
    return result


def _due(outcomes: list[Outcome], effort: float) -> list[tuple[Trial, Stop]]:
    """Return the trials that still need frames at this `effort`, each with its limits.

    The main points come first, and the cheapest of them first, so that a run which is stopped early
    has finished as many as it could.
    """
    due = []
    for each in outcomes:
        errors, frames = each.trial.limits(effort) or (0, 0)
        if each.point.frame_errors < errors and each.point.frames < frames:
            due.append((each.trial, Stop(errors, frames)))
    return sorted(due, key=lambda job: (not job[0].is_main, job[0].cost * job[1].errors))
