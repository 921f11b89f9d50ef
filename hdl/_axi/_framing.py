"""How frames are marked off at the input port, and all that follows from that in the wrapper.

There are three ways, each a class: by counting beats, by `tlast`, and by `tlast` with a size for
each frame. `input_framing` chooses among them, and the rest of the wrapper asks the result.
"""

from dataclasses import dataclass
from typing import ClassVar

from amaranth.hdl import Cat, Module, Mux, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, connect

from ...model import Design
from ...model._common import CoreOptions, NumberFormat
from ...model._design import FrameSizes, frame_sizes
from .._cores import CoreKind
from .._lib import LogicCounts
from ._framer import Framer
from ._intake import CountingIntake, Intake, PacketIntake

# Frames with a small k follow each other closely, so more of them are in flight. This many cost
# nothing more, since the smallest LUT RAM has as many entries.
_SHORT_FRAMES = 16


@dataclass(frozen=True)
class InputFraming:
    """Ends each frame by counting its beats, and only checks `tlast`. The base of the other ways.

    Attributes:
        format: The number format of the LLRs.
        options: The core's options.
        sizes: The sizes of frame that the design accepts.
    """

    format: NumberFormat
    options: CoreOptions
    sizes: FrameSizes

    name: ClassVar[str] = "count"
    """The key under which the data sheet and the tests of a core keep their parts for this way."""
    realigns: ClassVar[bool] = False
    """Whether `tlast` ends a frame, so that a lost or extra beat harms only its own frame."""
    latency: ClassVar[int] = 0
    """The cycles from the handshake of a frame's last beat to the frame's start in an idle core."""
    misframed_meaning: ClassVar[str] = "tlast was early or missing"
    """What the flag `misframed` of `m_axis_tuser` says."""

    @property
    def _llr_bits(self) -> int:
        return self.format.limit.bit_length() + 1

    def sideband_ports(self) -> dict[str, wiring.Member]:
        """Return the input ports that this way needs beyond the data, `tlast` and the ID."""
        return {}

    def add_intake(self, m: Module, source: stream.Interface) -> Intake:
        """Add the blocks that make frames of the beats on `source`, and return the last of them."""
        options = self.options
        intake = CountingIntake(self.format, options.n, options.llrs_per_beat, options.id_bits)
        self._add_block(m, intake, source, {})
        return intake

    def _add_block(
        self, m: Module, intake: Intake, source: stream.Interface, missing: dict[str, int]
    ) -> None:
        """Feed `intake` from `source`. `missing` gives values for fields that `source` lacks."""
        m.submodules.intake = intake
        fields = {name: source.payload[name] for name, _ in source.payload.shape()} | missing
        if self.options.hard_input:
            # A bit 0 becomes the byte +1, and a bit 1 the byte -1.
            bits = source.payload.data[: self.options.llrs_per_beat]
            fields["data"] = Cat(Cat(1, bit.replicate(7)) for bit in bits)
        m.d.comb += [intake.i.payload[name].eq(value) for name, value in fields.items()]
        m.d.comb += [intake.i.valid.eq(source.valid), source.ready.eq(intake.i.ready)]

    def reported(self, misframed: Value, decoded: Value) -> Value:
        """Return what the output shows of a frame's `decoded` bits or figures, given its flag."""
        return decoded

    def frames_in_flight(self, whole_frames: int) -> int:
        """Return the frames to make room for, if frames of the largest size need `whole_frames`."""
        return whole_frames

    def result_spacing(self, kind: CoreKind) -> int:
        """Return the fewest cycles between two results of the core that `kind` describes."""
        core = kind.timing()
        return core.period if core.fixed else kind.word_spacing

    def count_logic(self, counts: LogicCounts) -> None:
        """Add the blocks of `add_intake` to the area estimate."""
        each_lane = 1 if self.options.hard_input else self._llr_bits + 3
        counts["input"] += self.options.llrs_per_beat * each_lane


class _TlastFraming(InputFraming):
    """Ends each frame at `tlast`. A `Framer` fills a short frame up and cuts a long one."""

    name = "tlast"
    realigns = True

    def add_intake(self, m: Module, source: stream.Interface) -> Intake:
        m.submodules.framer = framer = Framer(source.payload.shape(), self.options.beats)
        connect(m, source, framer.i)
        return super().add_intake(m, framer.o)

    def count_logic(self, counts: LogicCounts) -> None:
        super().count_logic(counts)
        counts["input"] += self.options.llrs_per_beat * 2 + self.options.id_bits + 10


class _SizedFraming(InputFraming):
    """Ends each frame at `tlast`, and takes its k from `tuser` and its length from `tkeep`."""

    name = "sized"
    realigns = True
    latency = 1
    misframed_meaning = "k or the length is out of range"

    def sideband_ports(self) -> dict[str, wiring.Member]:
        lanes = self.options.llrs_per_beat
        return {"s_axis_tuser": In(8)} | ({"s_axis_tkeep": In(lanes)} if lanes > 1 else {})

    def add_intake(self, m: Module, source: stream.Interface) -> Intake:
        options, lanes = self.options, self.options.llrs_per_beat
        least_lengths = [self.sizes.lengths(k).start for k in self.sizes.ks]
        intake = PacketIntake(self.format, options.n, lanes, options.id_bits, least_lengths)
        # A beat of one LLR has no `tkeep` port, since that LLR always counts.
        self._add_block(m, intake, source, {} if lanes > 1 else {"keep": 1})
        return intake

    def reported(self, misframed: Value, decoded: Value) -> Value:
        # A frame of a size out of range cannot be decoded, so it is reported as all zeros.
        return Mux(misframed, 0, decoded)

    def frames_in_flight(self, whole_frames: int) -> int:
        return max(whole_frames + 1, _SHORT_FRAMES)

    def result_spacing(self, kind: CoreKind) -> int:
        # The core's period is that of the largest frames, and smaller frames come closer.
        return kind.word_spacing

    def count_logic(self, counts: LogicCounts) -> None:
        super().count_logic(counts)
        holding = self.options.llrs_per_beat * (self._llr_bits + 4)
        counts["counters"] += holding + 6 * self.options.n.bit_length() + 15


def input_framing(design: Design) -> InputFraming:
    """Return the way in which frames are marked off at the input port of `design`."""
    sizes = frame_sizes(design)
    if sizes.vary:
        return _SizedFraming(design.format, design.core, sizes)
    way = _TlastFraming if design.framing == "tlast" else InputFraming
    return way(design.format, design.core, sizes)
