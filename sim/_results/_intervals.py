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
    from scipy.special import rel_entr

    if not frames:
        return 0.0, 1.0
    mean, allowed = total / frames, -math.log(TAIL) / frames

    def edge(outside: float) -> float:
        inside = mean
        for _ in range(90):
            middle = (inside + outside) / 2
            # The Kullback-Leibler divergence between two coins.
            divergence = rel_entr(mean, middle) + _tail_entropy(mean, middle)
            inside, outside = (inside, middle) if divergence > allowed else (middle, outside)
        return outside

    return edge(0.0), edge(1.0)


def _tail_entropy(p: float, q: float) -> float:
    if p == 1 or q == 1:
        return 0 if p == 1 else math.inf
    return (1 - p) * (math.log1p(-p) - math.log1p(-q))
