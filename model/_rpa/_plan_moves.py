"""Small random changes to a plan or to the three factors."""

import math
from collections.abc import Callable
from fractions import Fraction
from random import Random

from ._plan import Factors, Iteration, Plan

MOST_ITERATIONS = 6

FACTORS = tuple(
    sorted({Fraction(a, b) for b in (3, 5, 12, 16) for a in range(1, b + 1)} | {Fraction(1, 32)})
)

_Level = list[Iteration]


def move_factors(factors: Factors, r: int, rng: Random) -> Factors:
    """Steps one factor along `FACTORS`. The third has no effect below order 3."""
    moved, which = list(factors), rng.randrange(3 if r > 2 else 2)
    place = min(range(len(FACTORS)), key=lambda i: abs(FACTORS[i] - moved[which]))
    place += rng.choice((-4, -2, -1, 1, 2, 4))
    moved[which] = FACTORS[min(max(place, 0), len(FACTORS) - 1)]
    return moved[0], moved[1], moved[2]


def move_plan(plan: Plan, m: int, rng: Random, *, keep_iterations: bool) -> Plan:
    """Changes the outer level, one inner plan, or all the inner plans in the same way."""
    level = list(plan.iterations)
    if level[0].inner.iterations and rng.random() < 0.5:
        same = rng.random()
        for j in range(len(level)) if rng.random() < 0.5 else [_pick(level, rng)]:
            inner = move_plan(level[j].inner, m - 1, Random(same), keep_iterations=keep_iterations)
            level[j] = Iteration(level[j].count, inner)
    else:
        moves: list[Callable[[_Level, Random], _Level]] = [_scale_one, _scale_one, _scale_all]
        if len(level) > 1:
            moves += [_transfer, _transfer]
        if not keep_iterations:
            moves += [_split] * (len(level) < MOST_ITERATIONS) + [_merge] * (len(level) > 1)
        level = rng.choice(moves)(level, rng)
    return Plan(tuple(Iteration(min(max(each.count, 1), 2**m - 1), each.inner) for each in level))


def _pick(level: _Level, rng: Random) -> int:
    """Favours the heavy iterations: a change to a light one is too small to measure."""
    weights = [math.sqrt(each.count * each.inner.fods) for each in level]
    return rng.choices(range(len(level)), weights)[0]


def _ratio(rng: Random) -> float:
    return math.exp(rng.gauss(0, rng.choice((0.08, 0.2, 0.5))))


def _scaled(each: Iteration, ratio: float) -> Iteration:
    return Iteration(round(each.count * ratio), each.inner)


def _scale_one(level: _Level, rng: Random) -> _Level:
    j, ratio = _pick(level, rng), _ratio(rng)
    step = round(level[j].count * (ratio - 1)) or (1 if ratio > 1 else -1)
    level[j] = Iteration(level[j].count + step, level[j].inner)
    return level


def _scale_all(level: _Level, rng: Random) -> _Level:
    ratio = _ratio(rng)
    return [_scaled(each, ratio) for each in level]


def _transfer(level: _Level, rng: Random) -> _Level:
    """Moves work from one iteration to another, leaving the total about the same."""
    giver, taker = rng.sample(range(len(level)), 2)
    given = math.ceil(level[giver].count * rng.random() / 2)
    taken = given * level[giver].inner.fods // level[taker].inner.fods
    level[giver] = Iteration(level[giver].count - given, level[giver].inner)
    level[taker] = Iteration(level[taker].count + taken, level[taker].inner)
    return level


def _split(level: _Level, rng: Random) -> _Level:
    j, share = _pick(level, rng), rng.uniform(0.1, 0.5)
    return [*level[:j], _scaled(level[j], 1 - share), _scaled(level[j], share), *level[j + 1 :]]


def _merge(level: _Level, rng: Random) -> _Level:
    """Drops an iteration, and half of the time gives its projections to the one before."""
    j = rng.randrange(1, len(level))
    dropped = level.pop(j)
    if rng.random() < 0.5:
        level[j - 1] = Iteration(level[j - 1].count + dropped.count, level[j - 1].inner)
    return level
