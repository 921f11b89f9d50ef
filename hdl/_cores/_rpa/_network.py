"""Multiplexer networks that follow a projection's direction, for every selection but cyclic."""

from collections.abc import Callable
from typing import Literal

from amaranth.hdl import Cat, Module, Mux, ShapeLike, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..._lib import Pipeline, cycles_for, elements, log2, named

Kind = Literal["pair", "unpair", "partner"]

_LAYERS_PER_STEP = 3


def _steps(kind: Kind, size: int) -> int:
    layers = log2(size) if kind == "partner" else 2 * (log2(size) - 1)
    return max(1, -(-layers // _LAYERS_PER_STEP))


def network_latency(depth: int, kind: Kind, size: int) -> int:
    return cycles_for(depth, _steps(kind, size))


class Network(wiring.Component):
    """Permutes the `size` values of `shape` on `i` by `direction`. `o` follows by `latency`.

    `depth` steps of logic lie between registers. Of each `kind`:

    - `pair` puts the members of coset k, from the model's `pairs`, at k and k + size/2.
    - `unpair` undoes that.
    - `partner` moves the value at z ^ direction to z.
    """

    direction: Signal
    i: data.View
    o: data.View

    def __init__(self, depth: int, kind: Kind, size: int, shape: ShapeLike) -> None:
        self._depth, self._size = depth, size
        self._kind: Kind = kind
        self.latency = network_latency(depth, kind, size)
        values = data.ArrayLayout(shape, size)
        super().__init__({"direction": In(log2(size)), "i": In(values), "o": Out(values)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        steps = _steps(self._kind, self._size)
        pipe = Pipeline(m, self._depth, steps)
        layers, values = self._layers(), elements(self.i)
        controls = [control for control, _ in layers]
        for step in range(steps):
            now = layers[step * _LAYERS_PER_STEP :][:_LAYERS_PER_STEP]
            for index, (control, (_, source)) in enumerate(zip(controls, now, strict=False)):
                if index:
                    values = [
                        named(m, x, f"layer_{step}_{index}_{z}") for z, x in enumerate(values)
                    ]
                control = named(m, control, f"control_{step}_{index}")
                values = [
                    value if source(z) == z else Mux(control, values[source(z)], value)
                    for z, value in enumerate(values)
                ]
            values = pipe.step("value", values)
            controls = pipe.also("controls", controls[_LAYERS_PER_STEP:])
        m.d.comb += self.o.eq(Cat(values))
        return m

    def _layers(self) -> list[tuple[Value, Callable[[int], int]]]:
        """Each layer's control, and where each position reads from while it is high."""
        direction, half = self.direction, self._size // 2
        if self._kind == "partner":
            return [(direction[b], lambda z, b=b: z ^ 1 << b) for b in range(len(direction))]
        # First the direction's highest bit climbs to the top of the index, one place a layer.
        # Its other bits then line the upper half up with the lower.
        bits = range(len(direction) - 1)
        below = [direction[b + 1 :].any() for b in bits]
        layers: list[tuple[Value, Callable[[int], int]]] = [
            (~below[b], lambda z, b=b: z ^ 3 << b if z >> b & 3 in (1, 2) else z) for b in bits
        ]
        layers += [
            (below[b] & direction[b], lambda z, b=b: z ^ 1 << b if z >= half else z) for b in bits
        ]
        return layers if self._kind == "pair" else layers[::-1]
