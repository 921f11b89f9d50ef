"""Two-sided 95 % confidence intervals that hold at any count."""

import math
from typing import cast

TAIL = 0.025


def binomial_interval(errors: int, frames: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) interval. It also holds for a run that stops on an error count.

    >>> [round(each, 4) for each in binomial_interval(0, 100)]
    [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, TAIL) if errors else 0
    high = betaincinv(errors + 1, frames - errors, 1 - TAIL) if errors < frames else 1
    return float(low), float(high)


def bounded_mean_interval(total: float, frames: int) -> tuple[float, float]:
    """The Chernoff-Hoeffding interval for the mean of a per-frame share that sums to `total`.

    Bit errors come in bursts, so a binomial interval over bits would be far too narrow. This one
    needs only the frames to be independent.
    """
    from scipy.optimize import brentq
    from scipy.special import xlog1py, xlogy

    if not frames:
        return 0.0, 1.0
    mean, allowed = total / frames, -math.log(TAIL) / frames

    def excess(q: float) -> float:
        """The Kullback-Leibler divergence between two coins, over what is allowed."""
        return xlogy(mean, mean / q) + xlog1py(1 - mean, (q - mean) / (1 - q)) - allowed

    def edge(outside: float) -> float:
        if excess(outside) <= 0:
            return float(round(outside))
        return cast(float, brentq(excess, mean, outside, xtol=1e-300, maxiter=2000))

    return edge(1e-300), edge(1 - 1e-16)
