"""A measure of work that fits every decoder, including those that have no FODs.

One operation is an addition, a comparison, an XOR or the combining of two LLRs under any rule.
Moving data is free, and so are Reed's pass after soft decoding and the tests for stopping early.
"""

import math

from ...model import Design, FrameDecoder, Plan
from ...model._baselines._list import BRANCH, ListDecoder, recursion_steps
from ...model._baselines._majority import ReedDecoder
from ...model._baselines._sparse import SparseDecoder
from ...model._baselines._subspaces import CollapsedDecoder, SimplifiedDecoder


def operations(decoder: Design | FrameDecoder) -> int:
    """Operations a frame, when nothing stops early.

    >>> operations(Design(m=3, r=1))  # 24 additions and 7 comparisons
    31
    """
    code = decoder.code
    if isinstance(decoder, Design):
        return _planned(code.m, decoder.plan)
    if isinstance(decoder, SparseDecoder):
        return _sparse(decoder)
    if isinstance(decoder, CollapsedDecoder | SimplifiedDecoder):
        members, inner_m = 1 << decoder.dimension, code.m - decoder.dimension
        inner = _planned(inner_m, Plan()) if decoder.inner is None else operations(decoder.inner)
        # A coset takes members - 1 steps to project, 2 (members - 2) more for the votes, and
        # one addition a member.
        each = (4 * members - 5 << inner_m) + inner
        return decoder.arithmetic.iterations * decoder.subspaces * each
    if isinstance(decoder, ListDecoder):
        return _listed(decoder)
    if isinstance(decoder, ReedDecoder):
        # Each monomial: XOR within the cosets, count the votes, and take its row out.
        return sum(code.n - 1 + (code.n >> s.bit_count()) for s in code.monomials)
    raise TypeError(f"no count of operations for {decoder.name}")


def _planned(m: int, plan: Plan) -> int:
    n = 1 << m
    if not plan.iterations:
        return n * m + n - 1
    return sum(each.count * (n // 2 + _planned(m - 1, each.inner) + n) for each in plan.iterations)


def _sparse(decoder: SparseDecoder) -> int:
    m = decoder.code.m - len(decoder.decoders)
    total = _planned(m, Plan())
    for decoders, count in zip(decoder.decoders[::-1], decoder.projections[::-1], strict=True):
        m += 1
        n = 1 << m
        correlation = n if decoders > 1 else 0
        total = decoders * (
            decoder.arithmetic.iterations * count * (n // 2 + total + n) + correlation
        )
    return total


def _listed(decoder: ListDecoder) -> int:
    alive, total = 1, 0
    for step, m in recursion_steps(decoder.code).tolist():
        if step == BRANCH:
            # The costs of both extensions, and once the list is full, a sort of them.
            total += alive << m
            if 2 * alive > decoder.list_size:
                total += alive * math.ceil(math.log2(2 * alive)) * 2
            alive = min(2 * alive, decoder.list_size)
        else:
            total += alive << m - 1
    return total
