"""Two-sided 95 % confidence intervals that hold however few errors were counted."""

import math

# The probability that an interval leaves out on each side.
TAIL = 0.025


def binomial_interval(errors: int, frames: int) -> tuple[float, float]:
    """Return the exact (Clopper-Pearson) interval of the rate `errors` / `frames`.

    The interval also holds for a run that stops at a given number of errors.

    Example:
        >>> [round(each, 4) for each in binomial_interval(0, 100)]
        [0.0, 0.0362]
    """
    from scipy.special import betaincinv

    low = betaincinv(errors, frames - errors + 1, TAIL) if errors else 0
    high = betaincinv(errors + 1, frames - errors, 1 - TAIL) if errors < frames else 1
    return float(low), float(high)


def bounded_mean_interval(total: float, frames: int) -> tuple[float, float]:
    """Return the Chernoff-Hoeffding interval of the mean of a value between 0 and 1.

    The value is each frame's share of wrong bits, and `total` is its sum over the `frames`. Bit
    errors come in clusters, since a wrong frame has many, so a binomial interval over bits would be
    far too narrow. This interval needs only the frames to be independent.
    """
    from scipy.special import rel_entr

    if not frames:
        return 0.0, 1.0
    mean, allowed = total / frames, -math.log(TAIL) / frames

    def edge(outside: float) -> float:
        """Find by bisection the end of the interval that lies between the mean and `outside`."""
        inside = mean
        for _ in range(90):
            middle = (inside + outside) / 2
            # The Kullback-Leibler divergence between Bernoulli(mean) and Bernoulli(middle).
            divergence = rel_entr(mean, middle) + _tail_entropy(mean, middle)
            inside, outside = (inside, middle) if divergence > allowed else (middle, outside)
        return outside

    return edge(0.0), edge(1.0)


def _tail_entropy(p: float, q: float) -> float:
    """Return (1 - p) log((1 - p) / (1 - q)), accurately even when p and q are tiny."""
    if p == 1 or q == 1:
        return 0 if p == 1 else math.inf
    return (1 - p) * (math.log1p(-p) - math.log1p(-q))
