"""From the input stream to frames of saturated LLRs."""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import CoreOptions, NumberFormat
from .._lib import (
    ArrivalPort,
    LogicCounts,
    arrival_port,
    delayed,
    log2,
    lookup,
    named,
    twos_complement,
)


def _beat_layout(lanes: int, id_bits: int, per_frame: bool = False) -> data.StructLayout:
    """A signed byte for each lane. Where frames vary, `user` is k and `keep` marks the lanes."""
    varying = {"user": 8, "keep": lanes} if per_frame else {}
    return data.StructLayout({"data": 8 * lanes, "last": 1, "id": id_bits, **varying})


def next_beat(beat: Value, closing: Value, beats: int) -> Value:
    return beat + 1 if beats == 1 << len(beat) else Mux(closing, 0, beat + 1)


def _saturated(format: NumberFormat, byte: Value) -> Value:
    width, negative = format.limit.bit_length(), byte[-1]
    low, high = byte[:width], byte[width:]
    beyond = Mux(negative, ~high.all() | ~low.any(), high.any())
    return Cat(twos_complement(low, negative)[:width] | beyond.replicate(width), negative)


def _llrs(format: NumberFormat, bytes: Value) -> list[Value]:
    return [_saturated(format, bytes[at : at + 8]) for at in range(0, len(bytes), 8)]


def _kept(llr: Value, keep: Value) -> Value:
    return llr & keep.replicate(len(llr))


def count_intake(counts: LogicCounts, format: NumberFormat, options: CoreOptions) -> None:
    lanes, bits = options.llrs_per_beat, format.limit.bit_length() + 1
    counts["input"] += lanes * (1 if options.hard_input else bits + 3)
    if options.per_frame:
        counts["counters"] += lanes * (bits + 4) + 6 * options.n.bit_length() + 15
    elif options.framing == "tlast":
        counts["input"] += lanes * 2 + options.id_bits + 10


class CountingIntake(wiring.Component):
    """Makes frames of `n` LLRs in `format` on `o` by counting the beats of `i`, `lanes` to each.

    A frame's last beat waits for `o.ready` and for `room`. With `o.start`, `misframed` tells
    whether `last` was early or missing, and `id` is that beat's, of `id_bits`. `beat` numbers the
    beat on offer.
    """

    i: stream.Interface
    o: ArrivalPort
    room: Signal
    misframed: Signal
    id: Signal
    beat: Signal

    def __init__(self, format: NumberFormat, n: int, lanes: int, id_bits: int) -> None:
        self._format, self._n, self._beats = format, n, -(-n // lanes)
        ports = {"i": In(stream.Signature(_beat_layout(lanes, id_bits))), "room": In(1)}
        ports |= {"o": Out(arrival_port(format, lanes)), "beat": Out(range(self._beats))}
        super().__init__({**ports, "misframed": Out(1), "id": Out(id_bits)})

    def elaborate(self, platform: object) -> Module:
        m, beats, given, count = Module(), self._beats, self.i.payload, self.beat
        closing, early_last = (
            Signal(name="closing", init=int(beats == 1)),
            Signal(name="early_last"),
        )
        m.d.comb += [
            self.i.ready.eq(~closing | self.o.ready & self.room),
            self.o.taken.eq(self.i.valid & self.i.ready),
            self.o.start.eq(self.o.taken & closing),
            self.misframed.eq(early_last | ~given.last),
            self.id.eq(given.id),
        ]
        with m.If(self.o.taken):
            m.d.sync += count.eq(next_beat(count, closing, beats))
            m.d.sync += closing.eq(count == (beats - 2) % beats)
            m.d.sync += early_last.eq(~closing & (early_last | given.last))

        llrs = _llrs(self._format, given.data)
        used = self._n - (beats - 1) * len(llrs)
        llrs[used:] = [_kept(llr, ~closing) for llr in llrs[used:]]
        # A register that always follows the input keeps the handshake off a wide enable.
        m.d.comb += self.o.llrs.eq(delayed(m, Cat(llrs), 1, "arriving"))
        return m


class PacketIntake(wiring.Component):
    """Makes each packet on `i` a frame of up to `n` LLRs in `format` on `o`, `lanes` a beat.

    A beat waits in a register, for a cycle at least, so that `i.ready` need not look at `last`. A
    frame's last beat waits there for `o.ready` and for `room`. With `o.start` come its `length`,
    its `id` of `id_bits`, and `misframed` if it is not a frame of the code: `least_lengths` has the
    shortest for each k from 1.
    """

    i: stream.Interface
    o: ArrivalPort
    room: Signal
    misframed: Signal
    id: Signal
    length: Signal

    def __init__(
        self, format: NumberFormat, n: int, lanes: int, id_bits: int, least_lengths: Sequence[int]
    ) -> None:
        self._format, self._n, self._lanes, self._least = format, n, lanes, least_lengths
        ports = {"i": In(stream.Signature(_beat_layout(lanes, id_bits, True))), "room": In(1)}
        ports |= {"o": Out(arrival_port(format, lanes, len(least_lengths)))}
        super().__init__(
            {**ports, "misframed": Out(1), "id": Out(id_bits), "length": Out(range(n + 1))}
        )

    def elaborate(self, platform: object) -> Module:
        m, given, lanes = Module(), self.i.payload, self._lanes
        waiting, closing = Signal(name="waiting"), Signal(name="closing")
        moving = named(m, ~closing | self.o.ready & self.room, "moving")
        m.d.comb += [self.i.ready.eq(moving), self.o.taken.eq(waiting & moving)]
        m.d.comb += self.o.start.eq(closing & moving)

        def held(name: str, value: Value) -> Signal:
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(moving):
                m.d.sync += register.eq(value)
            return register

        # The beats before the one on offer. It stops at the first count that is too many.
        beats = -(-self._n // lanes)
        count = Signal(range(beats + 1), name="count")
        with m.If(moving):
            m.d.sync += [waiting.eq(self.i.valid), closing.eq(self.i.valid & given.last)]
            with m.If(self.i.valid):
                m.d.sync += count.eq(Mux(given.last, 0, count + (count != beats)))

        keep, k = given.keep, given.user[: len(self.o.k)]
        llrs = held("llrs", Cat(_llrs(self._format, given.data)))
        kept = held("kept", keep | (~given.last).replicate(lanes))
        llrs = [_kept(llrs.word_select(z, len(llrs) // lanes), kept[z]) for z in range(lanes)]
        m.d.comb += self.o.llrs.eq(delayed(m, Cat(llrs), 1, "arriving"))

        # Positions count from 0, so that the last one's is just its beat and its lane.
        ends = keep & ~Cat(keep[1:], 0)
        lane = (Cat(ends[z] for z in range(lanes) if z >> bit & 1) for bit in range(log2(lanes)))
        end = held("last_position", Cat(*(each.any() for each in lane), count))
        least = [0, *(each - 1 for each in self._least)]
        least = held("least_position", lookup(k, least + [0] * ((1 << len(k)) - len(least))))
        is_run = keep[0] & ~(keep[1:] & ~keep[:-1]).any()
        known = held("known", is_run & given.user.any() & (given.user <= len(self._least)))
        m.d.comb += self.misframed.eq(~known | (end < least) | (end >= self._n))
        m.d.comb += [self.length.eq(end + 1), self.o.k.eq(held("k", k))]
        m.d.comb += self.id.eq(held("id", given.id))
        return m


Intake = CountingIntake | PacketIntake
