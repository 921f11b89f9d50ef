"""The blocks that turn the beats of the input stream into frames of saturated LLRs.

`_framing.py` chooses between the two.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import ArrivalPort, arrival_port, delayed, log2, lookup, named, twos_complement


def _beat_layout(lanes: int, id_bits: int, **sidebands: int) -> data.StructLayout:
    """Return the layout of an input beat: a signed byte for each lane, and the other fields."""
    return data.StructLayout({"data": 8 * lanes, "last": 1, "id": id_bits, **sidebands})


def next_beat(beat: Value, closing: Value, beats: int) -> Value:
    """Return the index that follows `beat` in a frame of `beats`. `closing` marks the last beat."""
    return beat + 1 if beats == 1 << len(beat) else Mux(closing, 0, beat + 1)


def _saturated(format: NumberFormat, byte: Value) -> Value:
    """Return a two's-complement `byte` as an LLR of sign and magnitude, held to the limit."""
    width, negative = format.limit.bit_length(), byte[-1]
    low, high = byte[:width], byte[width:]
    # The range is symmetric, so the most negative value of `width` bits is beyond it too.
    beyond = Mux(negative, ~high.all() | ~low.any(), high.any())
    return Cat(twos_complement(low, negative)[:width] | beyond.replicate(width), negative)


def _llrs(format: NumberFormat, bytes: Value) -> list[Value]:
    """Return the saturated LLR of each of the `bytes`, lowest first."""
    return [_saturated(format, bytes[at : at + 8]) for at in range(0, len(bytes), 8)]


def _kept(llr: Value, keep: Value) -> Value:
    """Return `llr` while `keep` is high, and 0 otherwise."""
    return llr & keep.replicate(len(llr))


class CountingIntake(wiring.Component):
    """Makes frames of one length from the input stream, by counting its beats.

    Only a frame's last beat ever waits: it is taken once `o.ready` and `room` are both high.

    Parameters:
        format: The number format to which the LLRs are saturated.
        n: The number of LLRs in a frame.
        lanes: The number of LLRs in a beat.
        id_bits: The width of a frame's ID, which may be 0.

    Ports:
        i: In, a stream with the fields `data` (a signed byte for each lane), `last` and `id`.
        room: In, 1 bit. High while the output buffer has room for one more frame's result.
        o: Out, an `ArrivalPort` of `lanes` LLRs. `o.taken` is high in the cycle of the handshake on
            `i`, and `o.llrs` is valid a cycle later.
        beat: Out, the index in its frame of the beat on offer.
        misframed: Out, 1 bit. Valid with `o.start`, and high if `last` was early or missing.
        id: Out, `id_bits` bits. Valid with `o.start`: the ID of the frame's last beat.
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

    @property
    def stated_size(self) -> dict[str, Value]:
        """Nothing, since every frame has the code's own k and length."""
        return {}

    def elaborate(self, platform: object) -> Module:
        m, beats, given, count = Module(), self._beats, self.i.payload, self.beat
        # `closing` is high while the beat on offer is its frame's last. `early_last` is high once
        # an earlier beat of the frame has had `last`.
        closing = Signal(name="closing", init=int(beats == 1))
        early_last = Signal(name="early_last")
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
        # The lanes of the last beat that lie past the end of the frame are cleared.
        used = self._n - (beats - 1) * len(llrs)
        llrs[used:] = [_kept(llr, ~closing) for llr in llrs[used:]]
        # This register loads in every cycle, so that the handshake need not drive a wide enable.
        m.d.comb += self.o.llrs.eq(delayed(m, Cat(llrs), 1, "arriving"))
        return m


class PacketIntake(wiring.Component):
    """Makes a frame of each packet on the input stream, with the packet's own k and length.

    Each beat waits in a register for at least a cycle, so that `i.ready` need not depend on `last`.
    A frame's last beat stays there until `o.ready` and `room` are both high.

    Parameters:
        format: The number format to which the LLRs are saturated.
        n: The most LLRs that a frame may have.
        lanes: The number of LLRs in a beat.
        id_bits: The width of a frame's ID, which may be 0.
        least_lengths: For each k from 1 to the code's, the fewest LLRs that a frame may have.

    Ports:
        i: In, a stream with the fields `data` (a signed byte for each lane), `last`, `id`, `user`
            (the frame's k) and `keep` (a bit for each lane that holds an LLR). The last three are
            read only with `last`.
        room: In, 1 bit. High while the output buffer has room for one more frame's result.
        o: Out, an `ArrivalPort` of `lanes` LLRs. `o.taken` is high at least a cycle after the
            handshake on `i`, and `o.llrs` is valid a cycle later still.
        length: Out, `range(n + 1)`. Valid with `o.start`: the number of LLRs in the frame.
        misframed: Out, 1 bit. Valid with `o.start`, and high if k or the length is out of range, or
            if `keep` has a gap.
        id: Out, `id_bits` bits. Valid with `o.start`: the ID of the frame's last beat.
    """

    i: stream.Interface
    o: ArrivalPort
    room: Signal
    misframed: Signal
    id: Signal
    length: Signal

    # Frames vary in length, so the core gets no index of a beat.
    beat = None

    def __init__(
        self, format: NumberFormat, n: int, lanes: int, id_bits: int, least_lengths: Sequence[int]
    ) -> None:
        self._format, self._n, self._lanes, self._least = format, n, lanes, least_lengths
        beat = _beat_layout(lanes, id_bits, user=8, keep=lanes)
        ports = {"i": In(stream.Signature(beat)), "room": In(1)}
        ports |= {"o": Out(arrival_port(format, lanes, len(least_lengths)))}
        super().__init__(
            {**ports, "misframed": Out(1), "id": Out(id_bits), "length": Out(range(n + 1))}
        )

    @property
    def stated_size(self) -> dict[str, Value]:
        """The frame's `k` and `length`, by those names. Both are valid with `o.start`."""
        return {"k": self.o.k, "length": self.length}

    def elaborate(self, platform: object) -> Module:
        m, given, lanes = Module(), self.i.payload, self._lanes
        # `waiting` is high while the register holds a beat, and `closing` if that is a last beat.
        waiting, closing = Signal(name="waiting"), Signal(name="closing")
        moving = named(m, ~closing | self.o.ready & self.room, "moving")
        m.d.comb += [self.i.ready.eq(moving), self.o.taken.eq(waiting & moving)]
        m.d.comb += self.o.start.eq(closing & moving)

        def held(name: str, value: Value) -> Signal:
            register = Signal(len(value), name=name, reset_less=True)
            with m.If(moving):
                m.d.sync += register.eq(value)
            return register

        # `count` is the number of beats before the one on offer. It stops at the first value that
        # makes the frame too long, so that it cannot wrap round into range.
        beats = -(-self._n // lanes)
        count = Signal(range(beats + 1), name="count")
        with m.If(moving):
            m.d.sync += [waiting.eq(self.i.valid), closing.eq(self.i.valid & given.last)]
            with m.If(self.i.valid):
                m.d.sync += count.eq(Mux(given.last, 0, count + (count != beats)))

        keep, k = given.keep, given.user[: len(self.o.k)]
        llrs = held("llrs", Cat(_llrs(self._format, given.data)))
        # `keep` counts only on a frame's last beat.
        kept = held("kept", keep | (~given.last).replicate(lanes))
        llrs = [_kept(llrs.word_select(z, len(llrs) // lanes), kept[z]) for z in range(lanes)]
        m.d.comb += self.o.llrs.eq(delayed(m, Cat(llrs), 1, "arriving"))

        # The range is checked on the last LLR's position, which is the length less 1. That needs
        # no adder: its bits are just those of the last kept lane, below those of the beat.
        is_last_lane = keep & ~Cat(keep[1:], 0)
        last_lane = (
            Cat(is_last_lane[z] for z in range(lanes) if z >> bit & 1).any()
            for bit in range(log2(lanes))
        )
        end = held("last_position", Cat(*last_lane, count))
        least = [0, *(each - 1 for each in self._least)]
        least = held("least_position", lookup(k, least + [0] * ((1 << len(k)) - len(least))))
        # The kept lanes must be an unbroken run from lane 0, and k must be from 1 to the code's.
        is_run = keep[0] & ~(keep[1:] & ~keep[:-1]).any()
        known = held("known", is_run & given.user.any() & (given.user <= len(self._least)))
        m.d.comb += self.misframed.eq(~known | (end < least) | (end >= self._n))
        m.d.comb += [self.length.eq(end + 1), self.o.k.eq(held("k", k))]
        m.d.comb += self.id.eq(held("id", given.id))
        return m


Intake = CountingIntake | PacketIntake
