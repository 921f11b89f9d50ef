"""What reports and warnings say about an ensemble decoder."""

from .._common import Advice
from ._parameters import EnsembleParameters, accept_cliff, default_views


class EnsembleAdvice(Advice):
    """Advice on the ensemble's number of permutations and its stop rules."""

    def __init__(self, ensemble: EnsembleParameters) -> None:
        self._ensemble = ensemble

    def facts(self) -> dict[str, str]:
        ensemble, stop = self._ensemble, self._ensemble.stop
        facts = {"views": f"{ensemble.views} (stride {ensemble.stride}, {ensemble.format.rule})"}
        rules = []
        if stop.agree is not None:
            rules.append(f"the best score has come {stop.agree} times")
        if stop.accept is not None:
            rules.append(f"a word contradicts at most {stop.accept}/256 of the LLRs")
        if rules:
            facts["stops once"] = ", or ".join(rules)
        return facts | {"operations a frame": f"{ensemble.operations:,}"}

    def caution(self) -> str | None:
        ensemble, code = self._ensemble, self._ensemble.code
        accept, cliff = ensemble.stop.accept, accept_cliff(code)
        # Where the first permutation is maximum-likelihood already, stopping early loses nothing.
        if accept is None or accept < cliff or default_views(code) == 1:
            return None
        return (
            f"accept {ensemble.accept:g} takes wrong words of {code}: from about "
            f"{cliff / 256:.3f} the errors double, and then soar; try {cliff * 2 // 3 / 256:.3f}"
        )

    def ineffective_options(self) -> dict[str, str]:
        ensemble, reasons = self._ensemble, {}
        if ensemble.agree is not None and ensemble.stop.agree is None:
            reasons["agree"] = f"a frame has only {ensemble.views} permutation(s) to agree"
        if not ensemble.stops_early:
            reasons["reorder_depth"] = "no frame stops early"
        if ensemble.views == 1:
            reasons["stride"] = reasons["accept"] = "there is only one permutation"
        if ensemble.code.r < 2:
            reasons["rule"] = f"{ensemble.code} is decoded without projections"
        return reasons
