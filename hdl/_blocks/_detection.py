"""The energy test: was anything sent?"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model._common import NumberFormat
from ...model._detection import FRACTION_BITS, Detection
from .._lib import (
    LogicCounts,
    Pipeline,
    Ring,
    cycles_for,
    delayed,
    delayed_flag,
    llr_array,
    named,
    symmetric,
    tabulate,
)

# A table of up to this many input bits is smaller than the adders of a square.
_TABULATED_BITS = 4
_BLOCK_RAM_BITS = 2**14


def _square_steps(format: NumberFormat) -> int:
    return 1 if format.limit.bit_length() <= _TABULATED_BITS else 3


def energy_latency(format: NumberFormat, depth: int, lanes: int) -> int:
    # The squares and their tree, and then the accumulator.
    return cycles_for(depth, _square_steps(format) + ceil_log2(lanes)) + 1


class Energy(wiring.Component):
    """The sum of the squares of up to `n` LLRs in `format`, which come `lanes` a beat.

    `push` takes a beat of `llrs`, and `last` with it ends the frame. `done` is high with the
    frame's `energy`, `latency` cycles later. Frames may follow without a gap. `depth` steps of
    logic lie between registers.
    """

    push: Signal
    last: Signal
    llrs: data.View
    done: Signal
    energy: Signal

    def __init__(self, format: NumberFormat, depth: int, n: int, lanes: int) -> None:
        self._depth, self._limit, self._square_steps = depth, format.limit, _square_steps(format)
        self.latency = energy_latency(format, depth, lanes)
        inputs = {"push": In(1), "last": In(1), "llrs": In(llr_array(format, lanes))}
        super().__init__({**inputs, "done": Out(1), "energy": Out(range(n * format.limit**2 + 1))})

    def elaborate(self, platform: object) -> Module:
        m, lanes = Module(), len(self.llrs)
        pipe = Pipeline(m, self._depth, self._square_steps + ceil_log2(lanes))
        sums, largest = self._squares(pipe), self._limit**2
        while len(sums) > 1:
            largest *= 2
            pairs = (sum(sums[z + 1 : z + 2], start=sums[z]) for z in range(0, len(sums), 2))
            sums = pipe.step("squares", pairs, range(largest + 1))

        adding = delayed_flag(m, self.push, pipe.elapsed, "adding")
        closing = delayed_flag(m, self.push & self.last, pipe.elapsed, "closing")
        first = Signal(name="first", init=1)
        energy = Signal.like(self.energy, name="energy_so_far", reset_less=True)
        with m.If(adding):
            m.d.sync += first.eq(closing)
            m.d.sync += energy.eq((energy & (~first).replicate(len(energy))) + sums[0])
        m.d.comb += [self.energy.eq(energy), self.done.eq(delayed_flag(m, closing, 1, "done"))]
        return m

    def _squares(self, pipe: Pipeline) -> list[Signal]:
        magnitudes = [self.llrs[z].magnitude for z in range(len(self.llrs))]
        if self._square_steps == 1:
            return pipe.step("square", map(_square, magnitudes))
        # (8 h + l)^2 is 64 h^2 + l^2, whose bits do not overlap, and a row for each bit of l.
        halves = [(each[:3], each[3:]) for each in magnitudes]
        outer = pipe.step("outer", (Cat(_square(low), _square(high)) for low, high in halves))
        rows = [
            pipe.also(f"row{bit}", (_gated(high, low[bit]) for low, high in halves))
            for bit in range(3)
        ]
        fits = range(self._limit**2 + 1)
        one = pipe.step("one", (a + (b << 6) for a, b in zip(outer, rows[2], strict=True)), fits)
        other = pipe.also("other", (a + (b << 1) for a, b in zip(rows[0], rows[1], strict=True)))
        return pipe.step("square", (a + (b << 4) for a, b in zip(one, other, strict=True)), fits)


def _square(magnitude: Value) -> Value:
    return tabulate(magnitude, lambda value: value * value)


def _gated(value: Value, bit: Value) -> Value:
    return value & bit.replicate(len(value))


def _stages(largest_correlation: int, largest_threshold: int, period: int) -> tuple[int, int]:
    """How many stages the long multiplications need, and the bits that each works through."""
    bits = max(largest_correlation, largest_threshold).bit_length()
    stages = -(-bits // period)
    return stages, -(-bits // stages)


class Verdict(wiring.Component):
    """`passes` of the model, for a `correlation`, an `energy` and a `threshold` up to those given.

    `valid` takes the three, at least `period` cycles after the last. `done` is high with
    `detected`, `latency` cycles later.

    Both products are long multiplications, lowest bit first, into one difference. That is halved
    at each step, since only its sign counts. The shorter the period, the more stages share the
    bits.
    """

    valid: Signal
    correlation: Signal
    energy: Signal
    threshold: Signal
    done: Signal
    detected: Signal

    def __init__(self, correlation: int, energy: int, threshold: int, period: int) -> None:
        self._stages, self._steps = _stages(correlation, threshold, period)
        self.latency = self._stages * self._steps + 2
        inputs = {"valid": In(1), "correlation": In(symmetric(correlation))}
        inputs |= {"energy": In(range(energy + 1)), "threshold": In(range(threshold + 1))}
        super().__init__({**inputs, "done": Out(1), "detected": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, steps = Module(), self._steps
        load: Value = self.valid
        positive = named(m, _gated(self.correlation[:-1], ~self.correlation[-1]), "positive")
        operands: list[Value] = [positive, self.energy, self.threshold]
        shape = signed(max(len(positive) + FRACTION_BITS, len(self.energy)) + 1)
        # Starting from -1 turns "above 0" into "not negative".
        difference: Value = Const(-1, shape)
        for stage in range(self._stages):
            own = slice(stage * steps, (stage + 1) * steps)
            bits = [
                _lowest_first(m, load, each[own], f"{name}_bits_{stage}")
                for name, each in (("correlation", operands[0]), ("threshold", operands[2]))
            ]
            operands = [
                _held(m, load, each, f"{name}_{stage}")
                for name, each in zip(("correlation", "energy", "threshold"), operands, strict=True)
            ]
            term, total = (
                Signal(shape, name=f"{name}_{stage}", reset_less=True)
                for name in ("term", "difference")
            )
            added = _gated(operands[0], bits[0]) << FRACTION_BITS
            m.d.sync += term.eq(added - _gated(operands[1], bits[1]))
            if steps > 1:
                difference = Mux(delayed(m, load, 2, f"first_{stage}"), difference, total)
            m.d.sync += total.eq((difference + term) >> 1)
            difference, load = total, delayed_flag(m, load, steps, f"load_{stage}")
        m.d.comb += self.done.eq(delayed_flag(m, load, 2, "done"))
        m.d.comb += self.detected.eq(~difference[-1])
        return m


def _held(m: Module, load: Value, value: Value, name: str) -> Signal:
    held = Signal(len(value), name=name, reset_less=True)
    with m.If(load):
        m.d.sync += held.eq(value)
    return held


def _lowest_first(m: Module, load: Value, bits: Value, name: str) -> Value:
    """One of the `bits` in each cycle after `load`, and then zeros."""
    if not len(bits):
        return Const(0, 1)
    left = Signal(len(bits), name=name, reset_less=True)
    m.d.sync += left.eq(Mux(load, bits, left[1:]))
    return left[0]


def _largest(detection: Detection) -> tuple[int, int, int]:
    """The correlation, the energy and the threshold."""
    n, limit = detection.algorithm.code.n, detection.algorithm.format.limit
    return n * limit, n * limit**2, detection.largest


def _table_parts(width: int, depth: int) -> list[range]:
    """The bits of each part that fits one block RAM.

    Yosys would split by address, and the multiplexer behind the slow read would set the clock.
    """
    step = _BLOCK_RAM_BITS // depth
    return [range(low, min(low + step, width)) for low in range(0, width, step)]


def detector_lead(detection: Detection, depth: int, lanes: int) -> int:
    """The least number of cycles from a frame's last beat to its correlation."""
    energy = energy_latency(detection.algorithm.format, depth, lanes)
    return max(energy, 3 if detection.table_shape else 0) + 1


def detector_latency(detection: Detection, period: int) -> int:
    """The cycles from a correlation to its verdict."""
    correlation, _, threshold = _largest(detection)
    stages, steps = _stages(correlation, threshold, period)
    return stages * steps + 3


def count_detector(
    counts: LogicCounts, detection: Detection, lanes: int, frames: int, period: int
) -> None:
    correlation, energy, threshold = _largest(detection)
    stages, steps = _stages(correlation, threshold, period)
    bits = detection.algorithm.format.limit.bit_length()
    width = max(correlation.bit_length() + FRACTION_BITS, energy.bit_length())
    squares = lanes * (2 * bits - 1 if bits <= _TABULATED_BITS else 7 * bits)
    # It is the same kind of logic as the quality figures: adders behind gates.
    counts["quality"] += squares + (lanes - 1) * 2 * bits + 2 * energy.bit_length()
    counts["quality"] += stages * (width * (5 if steps > 1 else 4) + steps)
    looked_up = threshold.bit_length() if detection.table_shape else 0
    counts.add_memory(energy.bit_length() + looked_up, frames)
    counts["registers"] += 3 * looked_up + stages * (correlation * energy).bit_length()
    if detection.table_shape:
        depth = 1 << sum(map(ceil_log2, detection.table_shape))
        for part in _table_parts(looked_up, depth):
            counts.add_rom(len(part), depth)


class Detector(wiring.Component):
    """`detection.detected` of the model, for LLRs that come `lanes` a beat.

    `push` takes a beat of `llrs`, whose unused lanes must be 0. `last` with it ends the frame,
    and a per-frame design then reads `k` and `length`. A frame out of range gets some verdict,
    and harms no other. Up to `frames` whole frames may wait.

    `valid` takes the oldest one's `correlation`: at least `lead` cycles after its last beat, and
    `period` after the correlation before. `done` is high with `detected`, `latency` cycles later.
    The energy has `depth` steps of logic between registers.
    """

    push: Signal
    last: Signal
    llrs: data.View
    k: Signal
    length: Signal
    valid: Signal
    correlation: Signal
    done: Signal
    detected: Signal

    def __init__(
        self, detection: Detection, depth: int, lanes: int, frames: int, period: int
    ) -> None:
        self._detection, self._depth, self._frames, self._period = detection, depth, frames, period
        self.lead = detector_lead(detection, depth, lanes)
        self.latency = detector_latency(detection, period)
        format, code = detection.algorithm.format, detection.algorithm.code
        ports = {"push": In(1), "last": In(1), "llrs": In(llr_array(format, lanes))}
        if detection.table_shape:
            ports |= {"k": In(range(code.k + 1)), "length": In(range(code.n + 1))}
        ports |= {"valid": In(1), "correlation": In(symmetric(code.n * format.limit))}
        super().__init__({**ports, "done": Out(1), "detected": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m, detection = Module(), self._detection
        format, n = detection.algorithm.format, detection.algorithm.code.n
        m.submodules.squares = energy = Energy(format, self._depth, n, len(self.llrs))
        m.d.comb += [energy.push.eq(self.push), energy.last.eq(self.last)]
        m.d.comb += energy.llrs.eq(self.llrs)

        late = self.lead - 1 - energy.latency
        known = delayed(m, energy.energy, late, "energy")
        if detection.table_shape:
            known = Cat(known, delayed(m, self._looked_up(m), self.lead - 3, "threshold"))
        m.submodules.waiting = waiting = Ring(len(known), self._frames)
        m.d.comb += waiting.push.eq(delayed_flag(m, energy.done, late, "summed"))
        m.d.comb += [waiting.pushed.eq(known), waiting.pop.eq(self.valid)]

        m.submodules.verdict = verdict = Verdict(*_largest(detection), self._period)
        popped, width = Value.cast(waiting.popped), len(energy.energy)
        m.d.comb += [
            verdict.valid.eq(delayed_flag(m, self.valid, 1, "valid")),
            verdict.correlation.eq(delayed(m, self.correlation, 1, "correlation")),
            verdict.energy.eq(popped[:width]),
            verdict.threshold.eq(popped[width:] if detection.table_shape else detection.threshold),
            self.done.eq(verdict.done),
            self.detected.eq(verdict.detected),
        ]
        return m

    def _looked_up(self, m: Module) -> Value:
        """The threshold, two cycles after `k` and `length`."""
        table = self._detection.table
        rows, columns = table.shape
        # Counts run from 1, so the highest wraps round to address 0 and saves an address bit.
        row_bits, column_bits = ceil_log2(rows), ceil_log2(columns)
        entries = [0] * max(2, 1 << row_bits + column_bits)
        for k, row in enumerate(table.tolist(), 1):
            for length, entry in enumerate(row, 1):
                entries[(k % (1 << row_bits) << column_bits) + length % (1 << column_bits)] = entry
        column: Value = self.length
        if columns < self._detection.algorithm.code.n:
            column = Mux(column >= columns, columns, column)
        address = delayed(m, Cat(column[:column_bits], self.k[:row_bits]), 1, "address")
        parts = []
        for bits in _table_parts(self._detection.largest.bit_length(), len(entries)):
            init = [each >> bits.start & (1 << len(bits)) - 1 for each in entries]
            part = Memory(shape=len(bits), depth=len(init), init=init)
            m.submodules[f"thresholds_{bits.start}"] = part
            read = part.read_port()
            m.d.comb += read.addr.eq(address)
            parts.append(read.data)
        return Cat(*parts)
