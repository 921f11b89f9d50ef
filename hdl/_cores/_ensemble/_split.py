"""One level of the ensemble's recursive decoder: a word from two words of half the length.

A Reed-Muller codeword has the bits u[k] and u[k] ^ v[k] at the positions 2k and 2k + 1, where u is
a word of the same order and v is a word of one order lower. v is decoded first, and then u.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._blocks import FhtCore, Projection
from ..._lib import Fifo, beat_counter, delayed, delayed_flag, named
from ._delays import delay_line, delayed_codeword
from ._parity import ParityCheck
from ._timing import Node


def completion(node: Node) -> "ParityCheck | Split":
    """Return the block that decodes a node of order 2 or above, as the model's `complete` does."""
    if node.parity_check:
        return ParityCheck(node.sums, node.depth, node.code.n, node.beats, node.score_bits)
    return Split(node)


def pair_layout(node: Node) -> data.StructLayout:
    """Return the layout in which a pair of LLRs waits for the word of v.

    `a` and `b` are the two `value` fields of `Sums`. `negated` is that of the first LLR, and
    `opposed` is set if that of the second differs from it.
    """
    value = node.sums.shape
    return data.StructLayout({"a": value, "b": value, "negated": 1, "opposed": 1})


class Split(wiring.Component):
    """Decodes a node that has two children, as the model's `complete` does.

    Vectors may follow each other with no gap. `Node` has the latency of each part::

        llrs -+-> Projection --> v -+-> delay -------------+
              |                     v                      v
              +-> delay ------> a + b or a - b --> u --> (u, u ^ v) --> word

    Parameters:
        node: The code, the format of the LLRs, and the timing.

    Ports:
        llrs: In, `node.lanes` LLRs in the format `node.sums`. A vector comes in `node.beats`
            consecutive cycles.
        late: In, like `llrs`. It must repeat `llrs` after `node.pairs_to_flips` cycles. The port
            exists only if the node is `replayed`, and takes the place of the LLRs' delay line.
        beat: In, a count below `node.beats`. The number of the beat on `llrs`. It must rest at 0
            between vectors.
        word: Out, `node.code.n` bits. Valid for one cycle, `latency` cycles after the first beat.
            It comes through an XOR gate for each level of the recursion, so it needs a register.
        score: Out, `node.score_bits` bits. The word's correlation with the LLRs, valid with `word`.
    """

    llrs: data.View
    late: data.View
    beat: Signal
    word: Signal
    score: Signal

    def __init__(self, node: Node) -> None:
        self._node, self.latency = node, node.latency
        inputs = {"llrs": In(node.sums.array(node.lanes)), "beat": In(range(node.beats))}
        inputs |= {"late": inputs["llrs"]} if node.replayed else {}
        super().__init__({**inputs, "word": Out(node.code.n), "score": Out(node.score_bits)})

    def elaborate(self, platform: object) -> Module:
        m, node = Module(), self._node
        if node.v.first_order:
            v = FhtCore(node.format, node.depth, node.v.code.n, node.v.beats, node.merge_fht)
        else:
            v = completion(node.v)
        m.submodules[f"v_{node.v.name}"] = v
        m.submodules[f"u_{node.u.name}"] = u = completion(node.u)
        llrs, beat = self._paired(m) if node.pairing_cycles else (self.llrs, self.beat)
        pairs = [(llrs[2 * k], llrs[2 * k + 1]) for k in range(node.u.lanes)]
        m.d.comb += v.llrs.eq(self._projected(m, pairs))

        if node.u.beats == 1:
            flips = delayed(m, v.word, node.holding_cycles, "flips")
        else:
            # `beat` rests at 0, so beat 1 is the first sign of a vector. `decided` is high with the
            # word of v, which then rotates so that its lowest bits are those of the current beat.
            decided = delayed_flag(m, beat == 1, node.pairs_to_flips - 2, "decided")
            flips = Signal.like(v.word, name="flips", reset_less=True)
            m.d.sync += flips.eq(Mux(decided, v.word, flips.rotate_right(len(pairs))))
            adding = delayed_flag(m, decided, 1, "adding")
            m.d.comb += v.beat.eq(delayed(m, beat, node.projection_cycles, "beat", reset=True))
            m.d.comb += u.beat.eq(beat_counter(m, adding, node.u.beats, "sums")[1])
        m.d.comb += u.llrs.eq(self._added(m, pairs, flips))

        late = delayed_codeword(m, node.v.code, node.depth, v.word, node.v_to_u)
        odd = named(m, u.word ^ late, "odd")
        m.d.comb += self.word.eq(Cat(Cat(u.word[k], odd[k]) for k in range(len(odd))))
        # The sums never saturate. So the word of u has the same correlation with the sums as the
        # whole word has with the LLRs.
        m.d.comb += self.score.eq(u.score)
        return m

    def _paired(self, m: Module) -> tuple[data.View, Value]:
        """Turn one LLR a cycle into one pair a cycle, and return the pairs and their beat numbers.

        The pairs wait in a queue, so that they can leave in consecutive cycles.
        """
        node, llr = self._node, Value.cast(self.llrs)
        m.submodules.queue = queue = Fifo(node.sums.array(2), node.u.beats)
        m.d.comb += queue.push.eq(self.beat[0])
        m.d.comb += queue.pushed.eq(Cat(delayed(m, llr, 1, "even"), llr))
        due = delayed_flag(m, self.beat == 1, node.pairing_cycles - 4, "due")
        popping, beat = beat_counter(m, due, node.u.beats, "popping")
        m.d.comb += queue.pop.eq(popping)
        return delayed(m, queue.popped, 1, "paired"), delayed(m, beat, 2, "pair", reset=True)

    def _projected(self, m: Module, pairs: list[tuple[data.View, data.View]]) -> Value:
        """Add the projection of the `pairs`, which are saturated first, and return its LLRs."""
        node = self._node
        m.submodules.projection = projection = Projection(node.format, node.depth, len(pairs))
        for side, port in enumerate((projection.a, projection.b)):
            held = Cat(node.sums.saturated(m, pair[side]) for pair in pairs)
            m.d.comb += port.eq(delayed(m, held, node.saturation_cycles, f"saturated_{side}"))
        return Value.cast(projection.y)

    def _added(self, m: Module, pairs: list[tuple[data.View, data.View]], flips: Value) -> Value:
        """Return the LLRs for u: a - b where the word of v (`flips`) has a 1, else a + b."""
        node = self._node
        if node.replayed:
            pairs = [(self.late[2 * k], self.late[2 * k + 1]) for k in range(len(pairs))]
        packed = Cat(Cat(a.value, b.value, a.negated, a.negated ^ b.negated) for a, b in pairs)
        layout = data.ArrayLayout(pair_layout(node), len(pairs))
        delay = 0 if node.replayed else node.pairs_to_flips
        late = data.View(layout, delay_line(m, packed, delay, "pairs"))
        sums = []
        for k in range(len(pairs)):
            subtract = named(m, flips[k] ^ late[k].opposed, "subtract")
            sums.append(Cat(node.sums.added(late[k].a, late[k].b, subtract), late[k].negated))
        return delayed(m, Cat(sums), 1, "sums")
