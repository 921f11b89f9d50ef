"""What reports and warnings say about an MFP-RPA decoder."""

from collections.abc import Iterator

from .._common import FHT_OPTIONS, Advice
from ._cliffs import cliff
from ._lists import selection_name
from ._parameters import RpaParameters
from ._plan import Plan

# Options that act only between one iteration and the next.
_BETWEEN_ITERATIONS = ("gain", "theta", "syndrome_stop", "early_exit")
# Options that act only in a decoder that takes projections.
_OF_PROJECTIONS = (
    *("prune", "iterations", "rule", "select"),
    *("own_weight", "acc_bits", "vote_bits", "vote_shift"),
    *_BETWEEN_ITERATIONS,
)


class RpaAdvice(Advice):
    """Advice on MFP-RPA at order 2 or above."""

    def __init__(self, rpa: RpaParameters) -> None:
        self._rpa = rpa

    def facts(self) -> dict[str, str]:
        rpa = self._rpa
        facts = {
            "plan": f"{rpa.plan} ({selection_name(rpa.select)}, {rpa.format.rule})",
            "FODs a frame": f"{rpa.fods:,}",
        }
        if rpa.reed:
            facts["last step"] = "Reed's majority decoder"
        return facts

    def caution(self) -> str | None:
        return cliff(self._rpa)

    def model_only(self) -> str | None:
        if self._rpa.syndrome_stop or self._rpa.theta is not None:
            return "syndrome_stop and theta are for the model only; use --early-exit"
        return None

    def ineffective_options(self) -> dict[str, str]:
        rpa = self._rpa
        reasons = rpa.format.ineffective_options(fht_stages=rpa.leaf_m)
        levels = list(_levels(rpa.plan))
        if len(rpa.plan.iterations) == 1:
            # `early_exit` acts on the outermost level alone. The others act on inner levels too.
            inner_level_iterates = any(len(level.iterations) > 1 for level in levels)
            names = ["early_exit"] if inner_level_iterates else _BETWEEN_ITERATIONS
            reasons |= dict.fromkeys(names, "the plan has one iteration")
        if rpa.acc_bits:
            most_projections = max(each.count for level in levels for each in level.iterations)
            largest_total = rpa.format.limit * (most_projections + rpa.own_weight)
            if rpa.acc_limit(most_projections) == largest_total:
                reasons["acc_bits"] = "no total is that wide"
        if rpa.vote_bits is None:
            reasons["vote_shift"] = "votes are narrow only with vote-bits"
        return reasons


class FirstOrderAdvice(RpaAdvice):
    """Advice on MFP-RPA below order 2, where it takes no projections."""

    def facts(self) -> dict[str, str]:
        rpa = self._rpa
        method = "the largest Hadamard coefficient" if rpa.code.r == 1 else "the sign of the sum"
        return {"method": method, "FODs a frame": f"{rpa.fods:,}"}

    def ineffective_options(self) -> dict[str, str]:
        rpa = self._rpa
        reasons = dict.fromkeys(_OF_PROJECTIONS, f"{rpa.code} is decoded without projections")
        if rpa.code.r == 0:
            return reasons | dict.fromkeys(FHT_OPTIONS, f"{rpa.code} is decoded without an FHT")
        return reasons | rpa.format.ineffective_options(fht_stages=rpa.leaf_m)


def _levels(plan: Plan) -> Iterator[Plan]:
    """Yield `plan` and the plans nested in it, leaving out the empty plans of order 1."""
    if plan.iterations:
        yield plan
        for inner in {each.inner for each in plan.iterations}:
            yield from _levels(inner)
