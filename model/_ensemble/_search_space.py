"""The ensemble designs that `tune` starts from, and the moves that it makes between them."""

import math
from random import Random

from .._common import SearchScope, SearchSpace
from .._support import Json
from ._parameters import EnsembleParameters, accept_cliff, default_views

# An accurate number format, and one that takes less logic.
_START_FORMATS = ({"scale": 2.5}, {"bits": 4, "scale": 1.25})


class EnsembleSearchSpace(SearchSpace):
    """The designs around one ensemble decoder."""

    def __init__(self, ensemble: EnsembleParameters) -> None:
        super().__init__(ensemble.format)
        self._ensemble = ensemble

    def starts(self, scope: SearchScope) -> list[Json]:
        """Return designs with 1, 2, 4, ... up to all n - 1 permutations, in two number formats."""
        code = self._ensemble.code
        counts = sorted({min(code.n - 1, 1 << k) for k in range(code.m + 1)})
        # A search takes the starts in order, so those nearest to the default come first.
        usual = default_views(code)
        counts.sort(key=lambda count: abs(math.log(count / usual)))
        starts = [{"views": count, **format} for count in counts for format in _START_FORMATS]
        if not scope.adaptive:
            return starts
        stopping = {"agree": 4, "accept": accept_cliff(code) * 3 // 4 / 256}
        not_stopping = {"agree": None, "accept": None}
        return [each | rules for each in starts for rules in (stopping, not_stopping)]

    def moves(self, scope: SearchScope) -> list[str]:
        moves = super().moves(scope)
        if self._ensemble.code.r >= 2:
            moves += ["views"] * 4 + ["stride"] * 2 + ["rule"]
            if scope.adaptive:
                moves += ["agree"] * 2 + ["accept"] * 3
        if self.format.rule == "corrected":
            moves.append("correction")
        return moves

    def move(self, name: str, step: int, scope: SearchScope, rng: Random) -> Json:
        ensemble = self._ensemble
        match name:
            case "views":
                return {name: ensemble.views + step * rng.randint(1, 1 + ensemble.views // 4)}
            case "agree":
                return {name: ensemble.agree + step if ensemble.agree else rng.randint(2, 5)}
            case "accept":
                # These values are in 256ths. The move stays below the value where errors soar.
                cliff, now = accept_cliff(ensemble.code), ensemble.stop.accept
                moved = cliff // 2 if now is None else now + step * rng.randint(1, 1 + cliff // 12)
                return {name: min(moved, cliff - 1) / 256}
            case "stride":
                cycle = ensemble.code.n - 1
                coprime = [each for each in range(1, cycle) if math.gcd(each, cycle) == 1]
                return {name: rng.choice(coprime)}
        return super().move(name, step, scope, rng)
