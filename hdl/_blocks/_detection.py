"""The energy test, which tells whether a frame held a codeword or only noise.

A frame is detected if its best word's correlation is positive, and its square is large against the
frame's energy, which is the sum of the squared LLRs::

    correlation^2 * 2^FRACTION_BITS > threshold * energy

`Energy` adds up the squares, and `Verdict` makes the comparison. `Detector` joins the two, and
looks up the threshold if that depends on the frame's k and length.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ...model._common import NumberFormat
from ...model._detection import FRACTION_BITS, Detection
from .._lib import (
    Fifo,
    LogicCounts,
    Pipeline,
    cycles_for,
    delayed,
    delayed_flag,
    llr_array,
    named,
    symmetric,
    tabulate,
)

# Up to this many bits, a square is smaller as a truth table than as adders.
_TABULATED_BITS = 4
_BLOCK_RAM_BITS = 2**14


def _square_steps(format: NumberFormat) -> int:
    """Return the steps of logic that square a magnitude: one by table, or three with adders."""
    return 1 if format.limit.bit_length() <= _TABULATED_BITS else 3


def energy_latency(format: NumberFormat, depth: int, lanes: int) -> int:
    """Return the latency of an `Energy` block with these parameters."""
    # The squares and their adder tree are pipelined, and the accumulator takes one more cycle.
    return cycles_for(depth, _square_steps(format) + ceil_log2(lanes)) + 1


class Energy(wiring.Component):
    """Adds up the squares of a frame's LLRs. Frames may follow each other with no gap.

    Parameters:
        format: The format of the LLRs.
        depth: The steps of logic between two registers.
        n: The most LLRs in a frame.
        lanes: The LLRs in a beat.

    Ports:
        push: In, 1 bit. High to take the beat on `llrs`. Beats may have gaps between them.
        last: In, 1 bit. High with `push` on a frame's last beat.
        llrs: In, `lanes` LLRs. Valid with `push`. Unused lanes must be 0.
        done: Out, 1 bit. High for one cycle, `latency` cycles after a frame's last beat.
        energy: Out, unsigned. The frame's sum of squares, valid with `done`.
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
        """Return the square of each lane's magnitude, in `_square_steps` steps of `pipe`."""
        magnitudes = [self.llrs[z].magnitude for z in range(len(self.llrs))]
        if self._square_steps == 1:
            return pipe.step("square", map(_square, magnitudes))
        # Split a magnitude into 8 h + l. Its square is 64 h^2 + l^2 + 16 h l. The first two terms
        # come from tables, and their bits do not overlap. The product h l has a row for each bit of
        # l.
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
    """Return the square of a short magnitude, from a truth table."""
    return tabulate(magnitude, lambda value: value * value)


def _gated(value: Value, bit: Value) -> Value:
    """Return `value` while `bit` is high, and otherwise 0."""
    return value & bit.replicate(len(value))


def _stages(largest_correlation: int, largest_threshold: int, period: int) -> tuple[int, int]:
    """Return the number of stages of `Verdict`'s multiplications, and the bits that each handles.

    A stage handles one bit a cycle, and must be free again after `period` cycles.
    """
    bits = max(largest_correlation, largest_threshold).bit_length()
    stages = -(-bits // period)
    return stages, -(-bits // stages)


class Verdict(wiring.Component):
    """Compares a correlation with an energy and a threshold, as the model's `passes` does.

    Both products of the test are long multiplications, lowest bit first, that add into a single
    difference. Only the sign of that difference matters, so it is halved at each bit and stays
    short. The shorter the period, the more stages share the bits.

    Parameters:
        correlation: The largest magnitude of a correlation.
        energy: The largest energy.
        threshold: The largest threshold.
        period: The fewest cycles from one test to the next.

    Ports:
        valid: In, 1 bit. High for one cycle to start a test, at most once in `period` cycles.
        correlation: In, signed. Valid with `valid`.
        energy: In, unsigned. Valid with `valid`.
        threshold: In, unsigned, with `FRACTION_BITS` fractional bits. Valid with `valid`.
        done: Out, 1 bit. High for one cycle, `latency` cycles after `valid`.
        detected: Out, 1 bit. High if the frame passes the test. Valid with `done`.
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
        # A negative correlation counts as 0, which never passes.
        positive = named(m, _gated(self.correlation[:-1], ~self.correlation[-1]), "positive")
        operands: list[Value] = [positive, self.energy, self.threshold]
        shape = signed(max(len(positive) + FRACTION_BITS, len(self.energy)) + 1)
        # Starting from -1 turns the test "above 0" into "not negative", which is just the sign bit.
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
    """Return a register that takes `value` when `load` is high."""
    held = Signal(len(value), name=name, reset_less=True)
    with m.If(load):
        m.d.sync += held.eq(value)
    return held


def _lowest_first(m: Module, load: Value, bits: Value, name: str) -> Value:
    """Return one of the `bits` in each cycle after `load`, the lowest first, and then zeros."""
    if not len(bits):
        return Const(0, 1)
    left = Signal(len(bits), name=name, reset_less=True)
    m.d.sync += left.eq(Mux(load, bits, left[1:]))
    return left[0]


def _largest(detection: Detection) -> tuple[int, int, int]:
    """Return the largest correlation, the largest energy and the largest threshold."""
    n, limit = detection.algorithm.code.n, detection.algorithm.format.limit
    return n * limit, n * limit**2, detection.largest


def _table_parts(width: int, depth: int) -> list[range]:
    """Split the `width` bits of a ROM of `depth` words into ranges that each fit one block RAM.

    Left to itself, Yosys would split the ROM by address. The multiplexer behind the block RAMs'
    slow read would then limit the clock.
    """
    step = _BLOCK_RAM_BITS // depth
    return [range(low, min(low + step, width)) for low in range(0, width, step)]


def detector_lead(detection: Detection, depth: int, lanes: int) -> int:
    """Return the fewest cycles that a `Detector` needs from a frame's last beat to `valid`."""
    energy = energy_latency(detection.algorithm.format, depth, lanes)
    # The energy and any threshold from the table must both be in the queue by then.
    return max(energy, 3 if detection.table_shape else 0) + 1


def detector_latency(detection: Detection, period: int) -> int:
    """Return the latency of a `Detector`, from a correlation to its verdict."""
    correlation, _, threshold = _largest(detection)
    stages, steps = _stages(correlation, threshold, period)
    return stages * steps + 3


def count_detector(
    counts: LogicCounts, detection: Detection, lanes: int, frames: int, period: int
) -> None:
    """Add a `Detector` with these parameters to the area estimate."""
    correlation, energy, threshold = _largest(detection)
    stages, steps = _stages(correlation, threshold, period)
    bits = detection.algorithm.format.limit.bit_length()
    width = max(correlation.bit_length() + FRACTION_BITS, energy.bit_length())
    squares = lanes * (2 * bits - 1 if bits <= _TABULATED_BITS else 7 * bits)
    # The detector takes the weight of the quality figures, since its logic is alike: adders behind
    # gates.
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
    """Tests whether each frame held a codeword, as the model's `detection.detected` does.

    A frame's energy and threshold wait in a queue until the decoder gives its correlation. The
    ports `k` and `length` exist only if those two vary from frame to frame. A frame whose k or
    length is out of range gets an arbitrary verdict, and does not affect other frames.

    Parameters:
        detection: The model's test, with the code, the number format and the thresholds.
        depth: The steps of logic between two registers in the sum of squares.
        lanes: The LLRs in a beat.
        frames: The most whole frames that may wait for their correlations.
        period: The fewest cycles from one correlation to the next.

    Ports:
        push: In, 1 bit. High to take the beat on `llrs`. Beats may have gaps between them.
        last: In, 1 bit. High with `push` on a frame's last beat.
        llrs: In, `lanes` LLRs. Valid with `push`. Unused lanes must be 0.
        k: In, unsigned. The frame's message bits, valid with its last beat.
        length: In, unsigned. The frame's number of LLRs, valid with its last beat.
        valid: In, 1 bit. High for one cycle with the correlation of the oldest waiting frame, at
            least `lead` cycles after that frame's last beat.
        correlation: In, signed. Valid with `valid`.
        done: Out, 1 bit. High for one cycle, `latency` cycles after `valid`.
        detected: Out, 1 bit. High if the frame passes the test. Valid with `done`.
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

        # The energy and the threshold enter the queue together, `lead - 1` cycles after the last
        # beat.
        late = self.lead - 1 - energy.latency
        known = delayed(m, energy.energy, late, "energy")
        if detection.table_shape:
            known = Cat(known, delayed(m, self._looked_up(m), self.lead - 3, "threshold"))
        m.submodules.waiting = waiting = Fifo(len(known), self._frames)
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
        """Add the ROM of thresholds, and return its entry two cycles after `k` and `length`."""
        table = self._detection.table
        rows, columns = table.shape
        # Both k and the length count from 1. If the highest is a power of two, it wraps round to
        # address 0, which saves an address bit.
        row_bits, column_bits = ceil_log2(rows), ceil_log2(columns)
        entries = [0] * max(2, 1 << row_bits + column_bits)
        for k, row in enumerate(table.tolist(), 1):
            for length, entry in enumerate(row, 1):
                row_address, column_address = k % (1 << row_bits), length % (1 << column_bits)
                entries[(row_address << column_bits) + column_address] = entry
        column: Value = self.length
        if columns < self._detection.algorithm.code.n:
            # Frames that are longer than the table take its last column.
            column = Mux(column >= columns, columns, column)
        address = delayed(m, Cat(column[:column_bits], self.k[:row_bits]), 1, "address")
        parts = []
        for bits in _table_parts(self._detection.largest.bit_length(), len(entries)):
            mask = (1 << len(bits)) - 1
            init = [(each >> bits.start) & mask for each in entries]
            part = Memory(shape=len(bits), depth=len(init), init=init)
            m.submodules[f"thresholds_{bits.start}"] = part
            read = part.read_port()
            m.d.comb += read.addr.eq(address)
            parts.append(read.data)
        return Cat(*parts)
