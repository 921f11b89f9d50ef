"""Multiplexer networks that permute a vector according to a projection's direction.

A projection along direction d pairs position z with its *partner* z ^ d, and such a pair is a
*coset*. The networks line up the two members of each coset for the projection, and carry the
results back to the positions. The order-2 level with cyclic selection needs no network, since its
registers rotate by fixed wiring.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import Literal

from amaranth.hdl import Cat, Const, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model._rpa import Rpa
from ..._blocks import encoded_factors, encoded_word
from ..._lib import Pipeline, cycles_for, delayed, elements, log2, named

Routing = Literal["pair", "pair_by_low_bits", "unpair", "partner"]

_LAYERS_PER_STEP = 3

# One layer of two-way multiplexers. The first element is the layer's control. The function takes
# that control, once registered, and a position. It returns the select signal of the position's
# multiplexer, and the position that the multiplexer reads from while that signal is high.
_Layer = tuple[Value, Callable[[Value, int], tuple[Value, int]]]


def pair_routing(rpa: Rpa, m: int) -> Routing:
    """Return the routing that gathers the cosets at the level with 2^m positions.

    The option `key_drop` decides this, although it is about the FHT. The order of the cosets
    affects only how the FHT rounds and breaks ties. `key_drop` changes both anyway, so with it the
    model numbers the cosets of the order-2 level in the order that is cheaper to gather. The
    hardware must follow the model, to give the same bits.
    """
    return "pair_by_low_bits" if rpa.numbers_by_low_bits(m) else "pair"


def _steps(routing: Routing, size: int) -> int:
    """Return the steps of logic in a network of `size` values."""
    layers = 2 * (log2(size) - 1) if routing in ("pair", "unpair") else log2(size)
    return max(1, -(-layers // _LAYERS_PER_STEP))


def network_latency(depth: int, routing: Routing, size: int) -> int:
    """Return the latency of a `Network` with these parameters."""
    return cycles_for(depth, _steps(routing, size))


class Network(wiring.Component):
    """Permutes a vector in every cycle, according to a direction.

    There are four routings:

    - `pair` puts the two members of coset k at k and k + size/2. The cosets are numbered as by the
      model's `pairs`.
    - `unpair` is the inverse of `pair`.
    - `pair_by_low_bits` is like `pair` for the numbering of the model's `pairs_by_low_bits`, and
      takes a third fewer LUTs. `pair_routing` says when it is used.
    - `partner` moves the value at z ^ direction to z. Its last layer of multiplexers lies behind
      the last register, since it fits into the LUTs that negate a vote.

    Parameters:
        depth: The steps of logic between two registers.
        routing: One of the four above.
        size: The number of values, a power of two.
        shape: The shape of each value.

    Ports:
        direction: In, log2(`size`) bits. Valid one cycle before the `i` that it is for.
        i: In, `size` values of `shape`.
        o: Out, `size` values of `shape`. The permuted vector, `latency` cycles after `i`.
    """

    direction: Signal
    i: data.View
    o: data.View

    def __init__(self, depth: int, routing: Routing, size: int, shape: ShapeLike) -> None:
        self._depth, self._size = depth, size
        self._routing: Routing = routing
        self.latency = network_latency(depth, routing, size)
        values = data.ArrayLayout(shape, size)
        super().__init__({"direction": In(log2(size)), "i": In(values), "o": Out(values)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steps = _steps(self._routing, self._size)
        pipe = Pipeline(m, self._depth, steps)
        layers, values = self._layers(), elements(self.i)
        # Each control drives a whole layer, so it comes straight from a register.
        controls = [delayed(m, each, 1, f"control_{at}") for at, (each, _) in enumerate(layers)]
        unregistered_layers = 1 if self._routing == "partner" else 0
        piped = max(0, len(layers) - unregistered_layers)
        # The piped layers are spread evenly over the steps. Any other layer follows the last step.
        ends = [step * piped // steps for step in range(steps + 1)] + [len(layers)]
        for step, (first, end) in enumerate(pairwise(ends)):
            for control, (_, move) in zip(controls, layers[first:end], strict=False):
                moves = (move(control, z) for z in range(self._size))
                values = [
                    x if source == z else named(m, Mux(moving, values[source], x), "moved")
                    for z, (x, (moving, source)) in enumerate(zip(values, moves, strict=True))
                ]
            if step < steps:
                values = pipe.step("value", values)
                controls = pipe.also("controls", controls[end - first :])
        m.d.comb += self.o.eq(Cat(values))
        return m

    def _layers(self) -> list[_Layer]:
        """Return the layers of multiplexers, from the input to the output."""
        direction, half = self.direction, self._size // 2
        if self._routing == "partner":
            return [_layer(direction[b], lambda z, b=b: z ^ 1 << b) for b in range(len(direction))]
        bits = range(len(direction) - 1)

        def lined_up(control: Value, b: int) -> _Layer:
            return _layer(control, lambda z: z ^ 1 << b if z >= half else z)

        # Both ways of pairing have two parts. The first permutes the positions so that the two
        # members of each coset lie in different halves. In the second, each remaining bit of the
        # direction moves the upper half, until every member is in line with its partner below.
        if self._routing == "pair_by_low_bits":
            return [_exchanging_layer(direction), *(lined_up(direction[b], b) for b in bits)]
        # Here the first part moves the index bit at the direction's highest 1 to the top of the
        # index. Each layer may exchange two neighbouring index bits.
        below = below_highest(direction)
        layers = [
            _layer(~below[b], lambda z, b=b: z ^ 3 << b if z >> b & 3 in (1, 2) else z)
            for b in bits
        ]
        layers += [lined_up(below[b] & direction[b], b) for b in bits]
        return layers if self._routing == "pair" else layers[::-1]


def _layer(control: Value, source: Callable[[int], int]) -> _Layer:
    """Return a layer in which position z reads from `source(z)` while `control` is high."""
    return control, lambda registered, z: (registered, source(z))


def _exchanging_layer(direction: Value) -> _Layer:
    """Return a layer that puts the two members of each coset into different halves.

    The layer exchanges a position with its counterpart in the other half if its index has a 1 where
    the direction has its highest 1. If that 1 is the top bit, the partners are in different halves
    already, and nothing moves.

    The control holds two short tables, one indexed by a position's low bits and one by its high
    bits. The OR of the two entries fits into the LUT of the position's multiplexer.
    """
    highest, half = highest_bit(direction)[:-1], 1 << len(direction) - 1
    split = len(highest) // 2
    parts = highest[:split], highest[split:]
    tables = Cat((part & index).any() for part in parts for index in range(1 << len(part)))

    def move(registered: Value, z: int) -> tuple[Value, int]:
        high, low = divmod(z % half, 1 << split)
        return registered[low] | registered[(1 << split) + high], z ^ half

    return tables, move


def highest_bit(value: Value) -> Value:
    """Return `value` with every 1 cleared but the highest."""
    return value & ~Cat(below_highest(value), Const(0, 1))


def below_highest(value: Value) -> Value:
    """Return a mask of the places below the highest 1 of `value`. It is one bit shorter."""
    return Cat(value[bit + 1 :].any() for bit in range(len(value) - 1))


def unpaired_first_order(
    m: Module, word: Value, direction: Value, cycles: int, name: str, routing: Routing = "pair"
) -> Value:
    """Return a word that gives each position the bit of its coset in a first-order `word`.

    This does the work of an `unpair` network with far less logic, since only the word's few
    coefficients have to follow the direction.

    Args:
        m: The module to add the logic to.
        word: A first-order codeword with one bit for each coset.
        direction: The projection's direction, one cycle before `word`.
        cycles: The cycles from `word` to the result, at least 1.
        name: The prefix of the new signals' names.
        routing: The routing that gathered the cosets, which fixes their numbering.
    """
    return first_order_word(m, unpaired_message(m, word, direction, name, routing), cycles, name)


def unpaired_message(
    m: Module, word: Value, direction: Value, name: str, routing: Routing
) -> Value:
    """Return the sign and the coefficients of `unpaired_first_order`'s result, within the cycle.

    That result is a first-order word too, of twice the length. It has one more coefficient than
    `word`, whose value makes the result equal at z and at z ^ direction. The arguments are those of
    `unpaired_first_order`, and the sign is the lowest bit.
    """
    bits = range(len(direction) - 1)
    # A first-order word has its sign at position 0, and the sign XOR coefficient b at position 2^b.
    row = named(m, Cat(word[1 << b] ^ word[0] for b in bits), f"{name}_row")
    if routing == "pair_by_low_bits":
        highest = delayed(m, highest_bit(direction)[:-1], 1, f"{name}_highest")
        gained = (row & delayed(m, direction[:-1], 1, f"{name}_direction")).xor()
        return Cat(word[0], row ^ (highest & gained.replicate(len(row))), gained)
    below = delayed(m, below_highest(direction), 1, f"{name}_below")
    direction = delayed(m, direction, 1, f"{name}_direction")
    gained = (row & below & direction[:-1]).xor()
    # The gained coefficient goes in at the direction's highest 1, and those above it move up a
    # place.
    longer = [Mux(direction[b], gained, row[b - 1]) if b else gained for b in range(len(direction))]
    longer[:-1] = [Mux(below[b], row[b], longer[b]) for b in bits]
    return Cat(word[0], *longer)


def first_order_word(m: Module, message: Value, cycles: int, name: str) -> Value:
    """Return the codeword of a `message`, `cycles` later. The message's lowest bit is the sign.

    The message is short, so it does the waiting, and only the last two cycles encode.
    """
    message = delayed(m, message, max(0, cycles - 2), f"{name}_message")
    low, high = encoded_factors(message[1:], message[0])
    if cycles > 1:
        low, high = delayed(m, low, 1, f"{name}_low"), delayed(m, high, 1, f"{name}_high")
    return delayed(m, encoded_word(low, high), 1, name)
