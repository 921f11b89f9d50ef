"""Plans: how many projections each iteration takes, at every level of the recursion.

A plan holds only counts. It comes from the paper's three pruning factors, from text such as
`85,22,6`, or from a user's lists. `_schedule.py` then chooses which projections to take.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property

from .._common import Code, first_order_operations
from .._support import InputError, Json, fraction, shown, split_list

Factors = tuple[Fraction, Fraction, Fraction]
"""The paper's pruning factors: gamma, d_itr (for each iteration) and d_rec (for each level)."""

DEFAULT_ITERATIONS = 3
MAX_ITERATIONS = 32
MAX_PLAN_ENTRIES = 20_000
MAX_FODS = 10**10
# A user's lists may repeat a direction, so an iteration may have more than n - 1 projections.
MAX_LISTED_COUNT = 4096


@dataclass(frozen=True)
class Iteration:
    """One iteration of a `Plan`.

    Attributes:
        count: The number of projections that the iteration takes.
        inner: The plan that decodes each of those projections.
    """

    count: int
    inner: "Plan"


@dataclass(frozen=True)
class Plan:
    """The number of projections in each iteration of MFP-RPA, at every level of the recursion.

    Attributes:
        iterations: The iterations of the outermost level, in order. A plan without iterations is
            one first-order decoding (FOD).

    Example:
        >>> Plan.parse("4:8+2,2:4").fods
        48
    """

    iterations: tuple[Iteration, ...] = ()

    @cached_property
    def fods(self) -> int:
        """The number of first-order decodings that a frame takes if it does not stop early."""
        return sum(each.count * each.inner.fods for each in self.iterations) or 1

    def __str__(self) -> str:
        return ",".join(_text(each, nested=False) for each in self.iterations)

    @classmethod
    def parse(cls, text: str) -> "Plan":
        """Read a plan from the text that `str(plan)` gives.

        Args:
            text: The count of each iteration, separated by commas: `85,22,6`. At order 3, each
                count is followed by a colon and its inner counts, joined by plus signs:
                `144:96+32,48:32+11`. Deeper levels go in brackets: `4:(3:2+1)`.

        Returns:
            The plan, not yet checked against a code.

        Raises:
            InputError: If the text is not a plan, or holds too many counts.
        """
        return _PlanReader(text).whole()

    @classmethod
    def from_factors(cls, code: Code, factors: Factors, iterations: int) -> "Plan":
        """Work out the plan that the paper's pruning factors give.

        Iteration j, counted from 0, takes `ceil(g * d_rec^(r - 2) * (n - 1))` projections, where
        `g = gamma * d_itr^j`. The level below takes that g as its gamma.

        Args:
            code: The Reed-Muller code to decode.
            factors: gamma, d_itr and d_rec, each in (0, 1]. They are exact fractions, because a
                product of floats can land on the wrong side of the ceiling.
            iterations: The number of iterations at every level.

        Returns:
            The plan, which has no iterations below order 2.

        Raises:
            InputError: If the plan would hold too many counts.
        """
        _check_entries(sum(iterations**level for level in range(1, code.r)))
        gamma, per_iteration, per_level = factors

        @cache
        def level(m: int, r: int, start: Fraction) -> Plan:
            if r <= 1:
                return cls()
            shares = [start * per_iteration**j for j in range(iterations)]
            most = per_level ** (r - 2) * (2**m - 1)
            return cls(
                tuple(Iteration(math.ceil(g * most), level(m - 1, r - 1, g)) for g in shares)
            )

        return level(code.m, code.r, gamma)


def parse_factors(value: str | Sequence[object]) -> Factors:
    """Return the three pruning factors, given as a sequence or as text such as `2/3,1/4,1/2`."""
    parts = split_list(value) if isinstance(value, str) else value
    if not isinstance(parts, Sequence) or len(parts) != 3:
        raise InputError(f"prune takes three factors, such as 2/3,1/4,1/2, not {shown(value)}")
    gamma, per_iteration, per_level = (fraction("a prune factor", part) for part in parts)
    for factor in (gamma, per_iteration, per_level):
        if not 0 < factor <= 1:
            raise InputError(f"a prune factor must be above 0 and at most 1, not {factor}")
    return gamma, per_iteration, per_level


def check_plan(plan: Plan, code: Code, *, repeats: bool) -> None:
    """Refuse a plan whose depth or counts do not suit the code, or that is past a limit.

    With `repeats`, an iteration may take more projections than there are directions.
    """

    def check(level: Plan, m: int, r: int) -> None:
        if bool(level.iterations) != (r >= 2):
            example = ["no plan", "no plan", "7,3", "7:3+2,3:2", "7:(3:2+1)+(2:1)"][min(code.r, 4)]
            raise InputError(
                f"the plan {shown(str(plan))} has the wrong depth: {code} takes "
                f"{max(code.r - 1, 0)} level(s) of counts, as in: {example}"
            )
        if len(level.iterations) > MAX_ITERATIONS:
            raise InputError(f"a plan has at most {MAX_ITERATIONS} iterations at each level")
        most = MAX_LISTED_COUNT if repeats else 2**m - 1
        for each in level.iterations:
            if not 1 <= each.count <= most:
                raise InputError(
                    f"a plan's count at the RM({m},{r}) level must be from 1 to {most}, "
                    f"not {each.count}"
                )
            check(each.inner, m - 1, r - 1)

    check(plan, code.m, code.r)
    if plan.fods > MAX_FODS:
        raise InputError(
            f"this plan takes {plan.fods:.3g} FODs a frame, past the limit of {MAX_FODS:.0e}; "
            "use smaller prune factors or fewer iterations"
        )


def _check_entries(entries: int) -> None:
    if entries > MAX_PLAN_ENTRIES:
        raise InputError(
            f"this plan would hold more than the limit of {MAX_PLAN_ENTRIES:,} counts; "
            "use fewer iterations"
        )


def _text(iteration: Iteration, *, nested: bool) -> str:
    """Write one iteration as `Plan.parse` reads it. `nested` is false at the outermost level."""
    inner = "+".join(_text(each, nested=True) for each in iteration.inner.iterations)
    if not inner:
        return str(iteration.count)
    return f"({iteration.count}:{inner})" if nested else f"{iteration.count}:{inner}"


class _PlanReader:
    """A recursive-descent parser for the text of a plan.

    The grammar is::

        plan      = [iteration {"," iteration}]
        iteration = count [":" inner {"+" inner}]
        inner     = count | "(" iteration ")"
    """

    _DEEPEST = 10

    def __init__(self, text: str) -> None:
        # Refuse a huge text by its length, before spending time on splitting it into tokens.
        _check_entries(len(text) // 16)
        self._text = text
        # The tokens are a stack, so the next one is at the end of the list.
        self._tokens = ["end", *reversed(re.findall(r"[0-9]{1,9}|\S", text))]
        _check_entries(sum(token.isdecimal() for token in self._tokens))

    def whole(self) -> Plan:
        if self._take("end"):
            return Plan()
        iterations = [self._iteration(depth=0)]
        while self._take(","):
            iterations.append(self._iteration(depth=0))
        self._expect("end")
        return Plan(tuple(iterations))

    def _iteration(self, depth: int) -> Iteration:
        count, inner = self._count(), []
        if depth < self._DEEPEST and self._take(":"):
            inner.append(self._inner_iteration(depth))
            while self._take("+"):
                inner.append(self._inner_iteration(depth))
        return Iteration(count, Plan(tuple(inner)))

    def _inner_iteration(self, depth: int) -> Iteration:
        if not self._take("("):
            return Iteration(self._count(), Plan())
        iteration = self._iteration(depth + 1)
        self._expect(")")
        return iteration

    def _count(self) -> int:
        if not self._tokens[-1].isdecimal():
            raise self._error()
        return int(self._tokens.pop())

    def _take(self, token: str) -> bool:
        """Consume the next token if it is `token`, and return whether it was."""
        if self._tokens[-1] != token:
            return False
        self._tokens.pop()
        return True

    def _expect(self, token: str) -> None:
        if not self._take(token):
            raise self._error()

    def _error(self) -> InputError:
        return InputError(
            f"cannot read the plan {shown(self._text)} (unexpected {self._tokens[-1]}); "
            "write it as 85,22,6 or 144:96+32+11,48:32+11+4"
        )


def default_factors(r: int) -> Factors:
    """Return the paper's factors: those for RM(7,2) up to order 2, and those for RM(8,3) above."""
    return parse_factors("2/3,1/4,1/2" if r <= 2 else "3/4,1/3,3/4")


def resolve_plan(
    code: Code,
    prune: Sequence[object] | None,
    iterations: int | None,
    plan: object,
    *,
    repeats: bool = False,
) -> Json:
    """Fill in the options `prune`, `iterations` and `plan` from those that the user gave.

    Args:
        code: The code that the plan must suit.
        prune: The three pruning factors, or None for the paper's.
        iterations: The iterations at each level, or None for the default.
        plan: Explicit counts as a `Plan`, text or a sequence, or None to use the factors.
        repeats: Whether an iteration may take more projections than there are directions.

    Returns:
        The three options by name. `prune` is None if the plan was explicit.
    """
    if plan is None:
        prune = default_factors(code.r) if prune is None else parse_factors(prune)
        iterations = iterations or DEFAULT_ITERATIONS
        plan = Plan.from_factors(code, prune, iterations)
    elif prune is not None or iterations is not None:
        raise InputError("a plan sets every count: give either plan, or prune and iterations")
    else:
        if not isinstance(plan, Plan):
            counts = plan if isinstance(plan, list | tuple) else [plan]
            plan = Plan.parse(",".join(map(str, counts)))
        iterations = len(plan.iterations)
    check_plan(plan, code, repeats=repeats)
    return {"prune": prune, "iterations": iterations, "plan": plan}


def resolve_listed_plan(
    code: Code, prune: Sequence[object] | None, iterations: int | None, plan: object, listed: Plan
) -> Json:
    """Do what `resolve_plan` does, for a design whose directions the user has listed.

    The lists already fix the plan, which is `listed`. Any of `prune`, `iterations` and `plan` that
    the user gave as well must agree with it.
    """
    stated = listed
    if prune is not None or plan is not None:
        stated = resolve_plan(code, prune, iterations, plan, repeats=True)["plan"]
    if stated != listed or iterations not in (None, len(listed.iterations)):
        other = f"{iterations} iteration(s)" if stated == listed else shown(str(stated))
        raise InputError(
            f"the lists of select set the plan to {shown(str(listed))}, but the other options "
            f"ask for {other}; drop plan, prune and iterations, or choose a selection by name"
        )
    # A design is stored with its plan as text, so check that `Plan.parse` can read that text back.
    return resolve_plan(code, None, None, str(listed), repeats=True)


def plan_operations(m: int, plan: Plan) -> int:
    """Return the number of arithmetic operations that `plan` spends on a frame of 2^m LLRs."""
    if not plan.iterations:
        return first_order_operations(m)
    n = 1 << m
    project_and_vote = n // 2 + n
    return sum(
        each.count * (project_and_vote + plan_operations(m - 1, each.inner))
        for each in plan.iterations
    )
