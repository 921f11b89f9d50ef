"""The small random changes that `tune` makes to a plan, or to the three pruning factors."""

import math
from collections.abc import Callable
from fractions import Fraction
from random import Random

from ._plan import Factors, Iteration, Plan

# A move adds no iteration to a level that has this many.
MOST_ITERATIONS = 6

# The values that `tune` tries for a pruning factor.
FACTORS = tuple(
    sorted({Fraction(a, b) for b in (3, 5, 12, 16) for a in range(1, b + 1)} | {Fraction(1, 32)})
)

_Level = list[Iteration]


def move_factors(factors: Factors, r: int, rng: Random) -> Factors:
    """Return `factors` with one of them moved a few places along `FACTORS`.

    Below order `r` = 3 the third factor has no effect, so it is left alone there.
    """
    moved, which = list(factors), rng.randrange(3 if r > 2 else 2)
    place = min(range(len(FACTORS)), key=lambda i: abs(FACTORS[i] - moved[which]))
    place += rng.choice((-4, -2, -1, 1, 2, 4))
    moved[which] = FACTORS[min(max(place, 0), len(FACTORS) - 1)]
    return moved[0], moved[1], moved[2]


def move_plan(plan: Plan, m: int, rng: Random, *, keep_iterations: bool) -> Plan:
    """Return a plan that differs a little from `plan`.

    The change is to the outermost level, to one inner plan, or to all inner plans in the same way.

    Args:
        plan: A plan with at least one iteration.
        m: The plan's outermost level has 2^m positions, and so at most 2^m - 1 projections.
        rng: The source of random choices.
        keep_iterations: Whether the number of iterations must stay as it is.
    """
    level = list(plan.iterations)
    if level[0].inner.iterations and rng.random() < 0.5:
        # One seed for all inner plans gives each the same change.
        seed = rng.random()
        changed = range(len(level)) if rng.random() < 0.5 else [_pick(level, rng)]
        for j in changed:
            inner = move_plan(level[j].inner, m - 1, Random(seed), keep_iterations=keep_iterations)
            level[j] = Iteration(level[j].count, inner)
    else:
        moves: list[Callable[[_Level, Random], _Level]] = [_scale_one, _scale_one, _scale_all]
        if len(level) > 1:
            moves += [_transfer, _transfer]
        if not keep_iterations and len(level) < MOST_ITERATIONS:
            moves.append(_split)
        if not keep_iterations and len(level) > 1:
            moves.append(_merge)
        level = rng.choice(moves)(level, rng)
    return Plan(tuple(Iteration(min(max(each.count, 1), 2**m - 1), each.inner) for each in level))


def _pick(level: _Level, rng: Random) -> int:
    """Return the index of a random iteration, favouring those with much work.

    The effect of a change to a light iteration is too small to measure.
    """
    weights = [math.sqrt(each.count * each.inner.fods) for each in level]
    return rng.choices(range(len(level)), weights)[0]


def _ratio(rng: Random) -> float:
    """Return a random factor near 1, which is usually a small change and sometimes a large one."""
    return math.exp(rng.gauss(0, rng.choice((0.08, 0.2, 0.5))))


def _scaled(each: Iteration, ratio: float) -> Iteration:
    return Iteration(round(each.count * ratio), each.inner)


def _scale_one(level: _Level, rng: Random) -> _Level:
    """Change the projections of one iteration, by at least one."""
    j, ratio = _pick(level, rng), _ratio(rng)
    step = round(level[j].count * (ratio - 1)) or (1 if ratio > 1 else -1)
    level[j] = Iteration(level[j].count + step, level[j].inner)
    return level


def _scale_all(level: _Level, rng: Random) -> _Level:
    """Change the projections of all iterations by the same factor."""
    ratio = _ratio(rng)
    return [_scaled(each, ratio) for each in level]


def _transfer(level: _Level, rng: Random) -> _Level:
    """Move work from one iteration to another, leaving the total about the same."""
    giver, taker = rng.sample(range(len(level)), 2)
    given = math.ceil(level[giver].count * rng.random() / 2)
    taken = given * level[giver].inner.fods // level[taker].inner.fods
    level[giver] = Iteration(level[giver].count - given, level[giver].inner)
    level[taker] = Iteration(level[taker].count + taken, level[taker].inner)
    return level


def _split(level: _Level, rng: Random) -> _Level:
    """Split one iteration into a larger and a smaller one."""
    j, share = _pick(level, rng), rng.uniform(0.1, 0.5)
    return [*level[:j], _scaled(level[j], 1 - share), _scaled(level[j], share), *level[j + 1 :]]


def _merge(level: _Level, rng: Random) -> _Level:
    """Drop an iteration, and half of the time give its projections to the one before."""
    j = rng.randrange(1, len(level))
    dropped = level.pop(j)
    if rng.random() < 0.5:
        level[j - 1] = Iteration(level[j - 1].count + dropped.count, level[j - 1].inner)
    return level
