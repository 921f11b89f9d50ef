"""The report of a search: one HTML page with a plot of the front, and every design on it."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from ....model._support import Json
from ..._reports import COLOURS, figure_uri, new_figure, own_style, render_page
from .._result import Candidate, TuneResult
from ._summary import design_file, facts, failure, figures, finalist_table

_COST_LABELS = {
    "fods": "First-order decodings a frame",
    "operations": "Operations a frame",
    "luts": "LUTs (estimate)",
    "throughput-per-lut": "LUTs for each coded Mb/s (estimate)",
}


def report_page(result: TuneResult) -> str:
    """Return the HTML text of the report on `result`."""
    named = [(str(number), each) for number, each in enumerate(result.front, 1)]
    named += [("paper", result.paper)] if result.paper else []
    points = [
        {
            "name": name,
            "chosen": each is not result.paper and each.design == result.design,
            "figures": figures(each, result.goal),
            "file": design_file(each.design),
        }
        for name, each in named
    ]
    return render_page(
        "tune.html",
        title=f"Tuning {result.design.code}",
        failure=None if result.met else failure(result),
        summary=facts(result),
        best_file=design_file(result.design),
        plot=figure_uri(front_figure(result)),
        paper=result.paper and str(result.paper.design),
        frames=f"{result.front[0].frames:,}",
        points=points,
        finalists=finalist_table(result),
    )


@own_style
def front_figure(result: TuneResult) -> Figure:
    """Return the plot of loss against cost. It shows FER if the reference was not measured."""
    goal, figure = result.goal, new_figure(7.2, 4.6)
    axes, by_loss = figure.subplots(), any(each.loss_db is not None for each in result.front)

    def place(each: Candidate) -> tuple[float, float]:
        height = each.loss_db if by_loss else each.fer or None
        return each.cost.value, float("nan") if height is None else height

    def draw(candidates: list[Candidate], label: str, **style: Any) -> None:
        if candidates:
            axes.plot(*zip(*map(place, candidates), strict=True), label=label, **style)

    within = [each for each in result.front if not each.cost.misses]
    beyond = [each for each in result.front if each.cost.misses]
    chosen = [each for each in result.front if each.design == result.design]
    ring: Json = {"marker": "o", "linestyle": "", "fillstyle": "none"}
    draw(within, "front", color=COLOURS[0], marker="o", markersize=4, drawstyle="steps-post")
    draw(beyond, "breaks a limit on the core", color="grey", markersize=5, **ring)
    draw(chosen, "winner" if result.met else "nearest", color=COLOURS[2], ms=13, mew=2, **ring)
    paper = [result.paper] if result.paper else []
    draw(paper, "the paper's design", color=COLOURS[1], marker="*", markersize=14, linestyle="")
    for index in range(0, len(result.front), -(-len(result.front) // 15)):
        where = place(result.front[index])
        axes.annotate(str(index + 1), where, (4, 5), textcoords="offset points", fontsize=8)
    limit = result.limit_db if by_loss else goal.max_fer
    if limit is not None:
        axes.axhline(limit, color="black", linestyle="--", linewidth=1, label="limit")
    costs = [each.cost.value for each in result.front + paper]
    if max(costs) > 4 * min(costs) > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,g}"))
    axes.set_yscale("linear" if by_loss else "log")
    axes.set_xlabel(_COST_LABELS[str(goal.objective)])
    measure = f"Loss against {result.reference} (dB)" if by_loss else "Frame error rate"
    axes.set_ylabel(f"{measure} at {goal._level}")
    axes.grid(alpha=0.3)
    axes.legend()
    return figure
