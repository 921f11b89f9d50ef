"""A search's result in words and tables, which the terminal and the HTML report share."""

from ....hdl._synth import estimate_fit
from ....model import Design
from ....model._design import narrowing_options, options_text
from ..._results import Table
from .._goal import Goal
from .._measure import Confirmation
from .._result import Candidate, TuneResult
from .._search import work_of


def design_file(design: Design) -> str:
    """Return the text of the design file that holds `design`."""
    return options_text(design.to_options())


def facts(result: TuneResult) -> dict[str, str]:
    """Return the lines that sum up the best design and the search, by label."""
    goal, best = result.goal, result.best
    fresh = best.confirmation
    assert fresh is not None
    rows = {"goal": str(goal), "winner" if result.met else "nearest": str(best.design)}
    rows |= best.design.algorithm.advice.facts()
    if narrowed := _narrowed(best.design):
        rows["word lengths"] = narrowed
    if goal.adaptive:
        unit, work = work_of(best.design, goal)
        rows[f"mean at {goal._level}"] = f"{work:,} {unit} a frame"
    low, high = fresh.fer_interval
    rows["FER, fresh noise"] = (
        f"{_rate(fresh)} ({fresh.frame_errors:,} errors in {fresh.frames:,} frames; "
        f"95 % interval {low:.2e} to {high:.2e})"
    )
    if fresh.loss_interval and fresh.conclusive:
        low, high = fresh.loss_interval
        rows["loss, fresh noise"] = (
            f"{fresh.loss_db:.3f} dB against {result.reference} (95 % interval {low:.3f} to "
            f"{high:.3f}, taking the slope of the reference's curve as exact)"
        )
    if fresh.meets and not fresh.certain:
        rows["caution"] = "the interval reaches past the limit; more --time and --errors narrow it"
    if goal.device:
        rows |= _core_facts(best, goal)
    rows["searched"] = f"{result.candidates:,} candidates, {result.dropped_early:,} dropped early"
    return rows


def _narrowed(design: Design) -> str:
    """Return the options that narrow single signals in words, or an empty string."""
    options = narrowing_options(design).items()
    return ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in options)


def _rate(fresh: Confirmation) -> str:
    """Return the FER as text. If there was no error, give the upper end of its interval."""
    return f"{fresh.fer:.2e}" if fresh.frame_errors else f"< {fresh.fer_interval[1]:.2e}"


def _luts(candidate: Candidate) -> str:
    source = "Yosys" if candidate.synthesis else "estimate"
    return f"{candidate.cost.luts:,} ({source})" if candidate.cost.luts else "-"


def _core_facts(best: Candidate, goal: Goal) -> dict[str, str]:
    """Return the lines on the core of `best`: its area, throughput and latency."""
    real, cost = best.synthesis, best.cost
    routed = real and real.fmax_mhz
    clock = f"at {routed:g} MHz, routed" if routed else f"at an assumed {goal.freq:g} MHz"
    varies = cost.mbps != cost.worst_mbps
    mean = f" on average (predicted) and {cost.worst_mbps:.4g} at worst" if varies else ""
    return {
        "units": str(best.design.core.units),
        "LUTs": _luts(best),
        "throughput": f"{cost.mbps:.4g} Mb/s coded{mean}, {clock}",
        "latency": f"{cost.latency_us:.4g} us, {clock}",
    }


def failure(result: TuneResult) -> str:
    """Return the message for a goal that was not met: what is missed, by how much, and the fix."""
    goal, cost, fresh = result.goal, result.best.cost, result.best.confirmation
    assert fresh is not None
    reasons, cleaner = [], "lower --crossover" if goal._channel.crossover else "--ebn0"
    for name in result.binding:
        if name == "fer" and result.ml_bound:
            detail = (
                f"no decoder can do it: the ML bound at {goal._level} is {result.ml_bound:.1e}, "
                f"from {result.best.frames:,} frames; raise --max-fer or {cleaner}"
            )
        elif name == "time":
            detail = f"{fresh.frames:,} fresh frames are too few to tell; raise --time"
        elif name in ("fer", "loss"):
            reached = f"{fresh.fer:.2e}" if name == "fer" else f"{fresh.loss_db:.3f} dB"
            detail = f"the nearest design has {reached}; raise --max-{name} or --time"
            detail += f", or {cleaner}" if name == "fer" else ""
        elif name == "throughput":
            detail = (
                f"the nearest design gives {cost.mbps:.4g} Mb/s; lower --min-throughput, "
                "or choose a larger --target"
            )
        elif name == "worst throughput":
            detail = (
                f"the nearest design gives {cost.worst_mbps:.4g} Mb/s; lower --min-worst-throughput"
            )
        elif name == "latency":
            detail = f"the nearest design takes {cost.latency_us:.4g} us; raise --max-latency"
        else:
            real, fit = result.best.synthesis, estimate_fit(cost.design, str(goal.target))
            detail = real and real.failure
            detail = detail or f"the nearest design takes {fit}; choose a larger --target"
        reasons.append(f"{'FER' if name == 'fer' else name} binds ({detail})")
    return f"no design found meets the goal: {'; '.join(reasons)}"


def figures(candidate: Candidate, goal: Goal) -> dict[str, str]:
    """Return one row of the table of the front, by column. It uses the search's own frames."""
    cost, loss = candidate.cost, candidate.loss_db
    design, (unit, work) = candidate.design, work_of(candidate.design, goal)
    row = {
        "decoder": design.decoder,
        "work": f"{work:,} {unit.replace('operations', 'ops')}",
        "bits": ", ".join(filter(None, [str(design.bits or "float"), _narrowed(design)])),
    }
    if goal.device:
        row |= {"LUTs, estimate": f"{cost.luts:,}", "Mb/s": f"{cost.mbps:.4g}"}
    row |= {
        "errors": f"{candidate.frame_errors:,}",
        "FER": f"{candidate.fer:.2e}" if candidate.frame_errors else "-",
        "loss, dB": "-" if loss is None else f"{loss:z.2f}",
    }
    misses = []
    if goal.max_fer is not None and candidate.fer > goal.max_fer:
        misses.append("FER")
    if goal.max_loss is not None and (loss or 0) > goal.max_loss:
        misses.append("loss")
    return row | {"misses": ", ".join([*misses, *cost.misses]) or "-"}


def finalist_table(result: TuneResult) -> Table:
    """Return the table of the finalists, with their figures on fresh noise."""
    rows = []
    for each in result.finalists:
        fresh = each.confirmation
        assert fresh is not None
        rows.append(
            [
                ", ".join(filter(None, [str(each.design), _narrowed(each.design)])),
                _luts(each),
                f"{fresh.frame_errors:,} / {fresh.frames:,}",
                _rate(fresh),
                f"{fresh.loss_db:.3f}" if fresh.loss_db is not None and fresh.conclusive else "-",
                "yes" if fresh.meets and not each.cost.misses else "no",
            ]
        )
    return Table("", ["design", "LUTs", "errors / frames", "FER", "loss, dB", "meets"], rows)
