import numpy as np
import pytest
from amaranth.hdl import Cat, Module, Signal

from mfprpa.hdl._cores._ensemble._best import BestWord
from mfprpa.hdl._cores._ensemble._delays import delay_line, delayed_codeword
from mfprpa.hdl._cores._ensemble._parity import ParityCheck
from mfprpa.hdl._cores._ensemble._split import Split
from mfprpa.hdl._cores._ensemble._sums import Sums
from mfprpa.hdl._cores._ensemble._timing import Node, ViewTiming
from mfprpa.hdl._cores._ensemble._views import Views
from mfprpa.hdl._lib import FETCH_CYCLES
from mfprpa.model import Code, Design
from mfprpa.model._ensemble._reference import complete
from tests.hdl.bench import packed, simulate

FORMAT = Design(bits=3).format


def node_of(m, r, beats=1, replayed=False):
    fixed = {"format": FORMAT, "depth": 2, "merge_fht": True, "sums": Sums(FORMAT.limit)}
    return Node(code=Code(m=m, r=r), beats=beats, scored=True, replayed=replayed, **fixed)


def view_timing(units, folds):
    return ViewTiming(root=node_of(3, 2, folds), views=5, stride=3, units=units, beats=2)


def random_sums(sums, shape, seed):
    """LLRs as numbers, and as the fields that `sums` holds them in."""
    random = np.random.default_rng(seed)
    values = random.integers(sums.lowest, sums.largest + 1, shape)
    negated = random.integers(2, size=shape)
    fields = [
        [{"value": value, "negated": sign} for value, sign in zip(*row, strict=True)]
        for row in zip(values.tolist(), negated.tolist(), strict=True)
    ]
    return np.where(negated, -values, values), fields


def check_completion(block, sums, r, beats, late_by=None):
    """Vectors with no gap between them give the model's words, and their correlations."""
    n, count = len(block.word), 12
    llrs, fields = random_sums(sums, (count, n), seed=n + beats)
    given = [row[at : at + n // beats] for row in fields for at in range(0, n, n // beats)]
    words = complete(FORMAT, llrs, r)
    wanted = list(zip(map(packed, words), np.where(words, -llrs, llrs).sum(axis=1), strict=True))

    async def bench(ctx):
        seen = []
        for cycle in range(len(given) + block.latency):
            ctx.set(block.llrs, given[cycle % len(given)])
            ctx.set(block.beat, cycle % beats)
            if late_by:
                ctx.set(block.late, given[(cycle - late_by) % len(given)])
            seen.append((ctx.get(block.word), ctx.get(block.score)))
            await ctx.tick()
        assert seen[block.latency :: beats] == wanted

    simulate(block, bench)


@pytest.mark.parametrize("terms", [1, 2, 4])
def test_sums_are_exact_on_every_value(terms):
    m, sums = Module(), Sums(FORMAT.limit, terms)
    llr, other = Signal(sums.array(1))[0], Signal(sums.shape)
    held, total = sums.saturated(m, llr), Signal(sums.doubled.shape)
    m.d.comb += total.eq(sums.added(llr.value, other, llr.negated))
    values = range(sums.lowest, sums.largest + 1)

    async def bench(ctx):
        for value, negated in ((value, negated) for value in values for negated in (0, 1)):
            ctx.set(llr, {"value": value, "negated": negated})
            number, sign = (-1) ** negated * value, (-1) ** ctx.get(sums.negative(llr))
            assert sign * ctx.get(sums.magnitude(llr)) == number
            saturated = ctx.get(held[:-1]) * (-1) ** ctx.get(held[-1])
            assert saturated == np.clip(number, -sums.limit, sums.limit)
            for addend in values:
                ctx.set(other, addend)
                assert ctx.get(total) == value + (-1) ** negated * addend

    simulate(m, bench)


@pytest.mark.parametrize(("terms", "beats"), [(1, 1), (4, 1), (2, 2), (2, 8)])
def test_the_parity_check_equals_the_model(terms, beats):
    sums = Sums(FORMAT.limit, terms)
    block = ParityCheck(sums, 2, 8, beats, (8 * sums.largest).bit_length())
    check_completion(block, sums, 2, beats)


@pytest.mark.parametrize(
    ("m", "r", "beats", "replayed"),
    [(4, 2, 1, False), (4, 2, 1, True), (4, 2, 4, False), (5, 2, 16, False), (5, 3, 2, False)],
)
def test_a_split_equals_the_model(m, r, beats, replayed):
    node = node_of(m, r, beats, replayed)
    check_completion(Split(node), node.sums, r, beats, node.pairs_to_flips * replayed)


@pytest.mark.parametrize(("units", "folds"), [(1, 1), (2, 1), (1, 4)])
def test_views_come_in_order_and_on_time(units, folds):
    timing = view_timing(units, folds)
    views, frame = Views(timing), np.array([5, 0, 3, 6, 1, 7, 2, 4])
    first = FETCH_CYCLES + timing.beats

    def bits(llrs):
        return sum(int(llr) << 3 * z for z, llr in enumerate(llrs))

    async def bench(ctx):
        steps, ready, beats = [], [], []
        for cycle in range(first + timing.busy + 4):
            ctx.set(views.i.start, cycle == 0)
            beat = cycle - FETCH_CYCLES
            ctx.set(views.i.llrs.as_value(), bits(frame[4 * beat :][:4]) if beat in (0, 1) else 0)
            steps += [cycle] * ctx.get(views.step)
            ready.append(ctx.get(views.i.ready))
            beats.append((ctx.get(views.beat), ctx.get(views.llrs.as_value())))
            await ctx.tick()
        assert steps == list(range(first, first + timing.busy, folds))
        assert ready.index(1, 1) == timing.period
        for step, cycle in enumerate(steps):
            order = [z for j in range(units) for z in timing.positions(step * units + j)]
            wanted = list(enumerate(map(bits, frame[order].reshape(folds, -1))))
            assert beats[cycle + timing.issue_cycles :][:folds] == wanted

    simulate(views, bench)


@pytest.mark.parametrize(("units", "folds"), [(1, 1), (2, 1), (3, 1), (5, 1), (1, 4)])
def test_the_best_word_is_the_earliest_with_the_highest_score(units, folds):
    timing, random = view_timing(units, folds), np.random.default_rng(units)
    best, slots = BestWord(timing), timing.steps * units
    # Few different scores give many ties. Units past the last view have scores too.
    scores, words = random.integers(4, size=(16, slots)), random.integers(2, size=(16, slots, 8))
    winners = scores[:, : timing.views].argmax(axis=1)

    async def bench(ctx):
        seen = {}
        for cycle in range(16 * timing.busy + best.latency + 1):
            frame, step = divmod(cycle // folds, timing.steps)
            ctx.set(best.valid, valid := frame < 16 and cycle % folds == 0)
            if valid:
                views = range(step * units, (step + 1) * units)
                turned = [words[frame, view, list(timing.positions(view))] for view in views]
                ctx.set(best.words, list(map(packed, turned)))
                ctx.set(best.scores, scores[frame, views].tolist())
            else:
                ctx.set(Cat(best.words, best.scores), -1)
            if ctx.get(best.o.valid):
                seen[cycle] = ctx.get(best.o.word)
            await ctx.tick()
        assert seen == {
            (frame + 1) * timing.busy - folds + best.latency: packed(words[frame, winner])
            for frame, winner in enumerate(winners)
        }

    simulate(best, bench)


@pytest.mark.parametrize("cycles", [1, 9, 17, 21, 22])
def test_the_delay_lines_are_exact(cycles):
    """In flip-flops, in memories of two widths, in both, and as a codeword's message."""
    m, code, random = Module(), Code(m=5, r=2), np.random.default_rng(cycles)
    value, word = Signal(200), Signal(code.n)
    late = Cat(delay_line(m, value, cycles, "line"), delayed_codeword(m, code, 2, word, cycles))
    words = code.encode(random.integers(2, size=(60, code.k), dtype=np.uint8))
    given = list(map(packed, np.hstack([random.integers(2, size=(60, 200)), words])))

    async def bench(ctx):
        for cycle, bits in enumerate(given):
            ctx.set(Cat(value, word), bits)
            assert cycle < cycles or ctx.get(late) == given[cycle - cycles]
            await ctx.tick()

    simulate(m, bench)
