"""Two-sided 95 % confidence intervals that hold at any count."""

import math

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
    if not frames:
        return 0.0, 1.0
    mean, allowed = total / frames, -math.log(TAIL) / frames

    def edge(outside: float) -> float:
        inside = mean
        for _ in range(90):
            middle = (inside + outside) / 2
            if _divergence(mean, middle) > allowed:
                outside = middle
            else:
                inside = middle
        return outside

    return edge(0.0), edge(1.0)


def _divergence(p: float, q: float) -> float:
    """Kullback-Leibler, between two coins."""
    if q in (0, 1):
        return 0 if p == q else math.inf
    heads = p * math.log(p / q) if p > 0 else 0
    tails = (1 - p) * (math.log1p(-p) - math.log1p(-q)) if p < 1 else 0
    return heads + tails
