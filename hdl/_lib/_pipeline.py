"""Pipeline registers, delay lines and small counters.

A block divides its logic into *steps*, each about one adder or a few LUTs deep. The option
`pipeline` sets the `depth`, which is the number of steps between two registers.

Here only control registers have a reset. Data registers have none, since a flag that is reset
always says whether their contents are valid.
"""

from collections.abc import Iterable, Sequence
from typing import Any

from amaranth.hdl import Const, Module, Mux, ShapeLike, Signal, Value

# From this width on, a `countdown` can limit a core's clock.
_LONG_COUNT_BITS = 9


def cycles_for(depth: int, steps: int) -> int:
    """Return the latency of that many steps of logic, with `depth` of them between registers."""
    return -(-steps // depth)


class Pipeline:
    """Places the registers in a run of steps of logic.

    The last step always ends in a register, and so does every `depth`-th step before it. With five
    steps and a depth of 2::

        step 1 -> register -> step 2 -> step 3 -> register -> step 4 -> step 5 -> register

    Args:
        m: The module to add the signals to.
        depth: The steps of logic between two registers.
        steps: The number of times that `step` will be called.
    """

    def __init__(self, m: Module, depth: int, steps: int) -> None:
        self._m, self._every, self._steps, self._taken = m, depth, steps, 0
        self.elapsed = 0
        """The registers passed so far, which is the latency up to the latest step's results."""

    def step(
        self, name: str, values: Iterable[Value], shape: ShapeLike | None = None
    ) -> list[Signal]:
        """End a step whose results are `values`, and return them as registers or as wires.

        The signals are named `{name}_{step}_{index}`, with steps counted from 1. Each has the shape
        of its value, unless `shape` is given.
        """
        self._taken += 1
        assert self._taken <= self._steps
        if self._registered:
            self.elapsed += 1
        return self.also(name, values, shape)

    def also(
        self, name: str, values: Iterable[Value], shape: ShapeLike | None = None
    ) -> list[Signal]:
        """Add more results to the step that has just ended, and return them as `step` does."""
        results = []
        for index, value in enumerate(values):
            held = value.shape() if shape is None else shape
            results.append(Signal(held, name=f"{name}_{self._taken}_{index}", reset_less=True))
            self._m.d["sync" if self._registered else "comb"] += results[-1].eq(value)
        return results

    @property
    def _registered(self) -> bool:
        """Whether the latest step ends in a register."""
        return (self._steps - self._taken) % self._every == 0


def sum_trees(
    pipe: Pipeline, name: str, groups: Sequence[Sequence[Value]], limit: int
) -> list[Value]:
    """Return the sum of each group of values, from adder trees that all have the same latency.

    Args:
        pipe: The pipeline. The trees take one step of it for each halving of the longest group.
        name: The prefix of the new signals' names.
        groups: The values to add. An empty group gives 0.
        limit: The largest magnitude that any sum can have. No adder is made wider than that.
    """
    while max(map(len, groups)) > 1:
        pairs = [[group[at : at + 2] for at in range(0, len(group), 2)] for group in groups]
        sums = [sum(pair[1:], start=pair[0]) for group in pairs for pair in group]
        stepped = iter(pipe.step(name, (_narrowed(each, limit) for each in sums)))
        groups = [[next(stepped) for _ in group] for group in pairs]
    return [group[0] if group else Const(0, 1) for group in groups]


def _narrowed(value: Value, limit: int) -> Value:
    """Return `value` without the high bits that a magnitude up to `limit` does not need."""
    if value.shape().signed:
        return value[: limit.bit_length() + 1].as_signed()
    return value[: limit.bit_length()]


def named(m: Module, value: Value, name: str) -> Signal:
    """Return `value` on a named wire, so that its logic is emitted only once.

    Amaranth would otherwise write the whole expression out at each of its uses.
    """
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def delayed(m: Module, value: Any, cycles: int, name: str, *, reset: bool = False) -> Any:
    """Return `value` as it was `cycles` cycles ago, from a line of registers.

    The result has the shape or layout of `value`. The registers have a reset only with `reset`.
    """
    assert cycles >= 0
    if len(Value.cast(value)) == 0:
        return value
    for cycle in range(1, cycles + 1):
        later = Signal(value.shape(), name=f"{name}_d{cycle}", reset_less=not reset)
        m.d.sync += later.eq(value)
        value = later
    return value


def delayed_flag(m: Module, value: Value, cycles: int, name: str) -> Value:
    """Return a delayed flag that reset clears, so that nothing in flight survives a reset."""
    return delayed(m, value, cycles, name, reset=True)


def countdown(m: Module, trigger: Value, start: int, name: str) -> Signal:
    """Return a count that is `start` in the cycle after `trigger`, and then falls to rest at 0."""
    left = Signal(range(start + 1), name=name)
    if len(left) < _LONG_COUNT_BITS:
        # The long form below would do here too, but nearly every stored figure has this circuit.
        m.d.sync += left.eq(Mux(trigger, start, left - left.any()))
        return left
    # The short form puts the test for zero in front of the carry chain, which an iCE40 then gets in
    # many slow pieces. Here the test drives the flip-flops' enable, in parallel with the chain.
    with m.If(trigger):
        m.d.sync += left.eq(start)
    with m.Elif(left.any()):
        m.d.sync += left.eq(left - 1)
    return left


def ready_flag(m: Module, trigger: Value, period: int, name: str) -> Value:
    """Return a ready flag that allows one `trigger` in every `period` cycles.

    A trigger may come only while the flag is high. With a period of 4::

        trigger  .  1  .  .  .  .
        flag     1  1  .  .  .  1

    The flag answers a handshake, which leaves little time. So it is a register with only one gate
    between `trigger` and its input, and the counter runs one cycle behind.
    """
    if period == 1:
        return Const(1, 1)
    flag = Signal(name=name, init=1)
    if period == 2:
        m.d.sync += flag.eq(~trigger)
        return flag
    almost_over = delayed_flag(m, trigger, 1, f"{name}_trigger")
    if period > 3:
        almost_over = countdown(m, almost_over, period - 3, f"{name}_left") == 1
    m.d.sync += flag.eq(delayed_flag(m, almost_over, 1, f"{name}_over") | (flag & ~trigger))
    return flag


def beat_counter(m: Module, trigger: Value, beats: int, name: str) -> tuple[Value, Value]:
    """Return a flag that is high for the `beats` cycles after `trigger`, and a count of them.

    `beats` must be a power of two, so that the count wraps round to rest at 0. The next trigger may
    come in the last of those cycles. With four beats::

        trigger  1  .  .  .  .  .
        flag     .  1  1  1  1  .
        count    0  0  1  2  3  0
    """
    active = Signal(name=f"{name}_active")
    beat = Signal(range(beats), name=f"{name}_beat")
    m.d.sync += active.eq(trigger | (active & (beat != beats - 1)))
    with m.If(active):
        m.d.sync += beat.eq(beat + 1)
    return active, beat
