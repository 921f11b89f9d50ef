"""The decoder and the encoder, described alike so that one set of templates serves both."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from amaranth.hdl import Shape
from amaranth.lib.wiring import In, Member

from ...model import Design
from .._axi import Encoder, input_framing, ports, timing, user_layout
from .._verilog import Port
from ._vectors import Frame

# The ports in a line of a vector file, lowest bits first.
_FIELDS = ("tdata", "tlast", "tuser", "tid", "tkeep")
# What each field of `m_axis_tuser` says. The meaning of `misframed` depends on the framing.
_USER_FIELDS = {
    "is_codeword": "the word is a codeword",
    "detected": "the word fits too well to be noise",
    "total": "the sum of the LLRs' magnitudes",
    "disagreement": "the part of that sum that the word contradicts",
}


class Field(NamedTuple):
    """A port's place in a line of a vector file.

    Attributes:
        name: The port's name without its prefix, such as "tdata".
        width: Its number of bits.
        offset: Its lowest bit in the line. Each field starts at a whole hexadecimal digit.
    """

    name: str
    width: int
    offset: int

    @property
    def digits(self) -> int:
        return -(-self.width // 4)


@dataclass(frozen=True)
class PackagedModule:
    """The decoder or the encoder, as the templates see it.

    Attributes:
        role: "decoder" or "encoder".
        name: The name of its top module.
        ports: Its ports, with their meanings.
        frames: Its golden vectors.
        latency_cycles: The cycles from a frame's first input beat to its first output beat.
        cycles_per_frame: The cycles from one frame to the next, with frames back to back.
        fixed_timing: Whether those two are independent of the data.
        frames_in_flight: The most frames that it holds.
        slowest: The most cycles that two frames can take to pass.
        realigns: Whether `tlast` ends an input frame, rather than the count of beats.
    """

    role: str
    name: str
    ports: list[Port]
    frames: list[Frame]
    latency_cycles: int
    cycles_per_frame: int
    fixed_timing: bool
    frames_in_flight: int
    slowest: int
    realigns: bool = False

    @property
    def stalled_passes(self) -> int:
        """How often the testbench plays the vectors while the output stalls.

        That many frames overfill the module's queue, even if it is rounded up to a power of two.
        """
        return 2 * self.frames_in_flight // len(self.frames) + 1

    @property
    def beats_sent(self) -> int:
        """The number of input beats in all the golden vectors."""
        return sum(len(frame.inputs) for frame in self.frames)

    @property
    def input_fields(self) -> list[Field]:
        return self._fields("s_axis_")

    @property
    def output_fields(self) -> list[Field]:
        return self._fields("m_axis_")

    def _fields(self, prefix: str) -> list[Field]:
        widths = {port.name: port.width for port in self.ports}
        fields: list[Field] = []
        for name in _FIELDS:
            if prefix + name in widths:
                fields.append(Field(name, widths[prefix + name], packed_width(fields)))
        return fields


def packed_width(fields: list[Field]) -> int:
    """Return the bits that `fields` take in a line of a vector file, padding included."""
    return 4 * sum(field.digits for field in fields)


def hex_line(beat: Mapping[str, int], fields: list[Field]) -> str:
    """Return a `beat`, given as values by port name, as a line of a vector file."""
    return "_".join(f"{beat[field.name]:0{field.digits}x}" for field in reversed(fields))


def describe_decoder(design: Design, name: str, frames: list[Frame]) -> PackagedModule:
    """Describe the decoder `name` of `design`, whose golden vectors are `frames`."""
    core = timing(design)
    times = core.latency_cycles, core.cycles_per_frame, core.fixed, core.frames_in_flight
    greatest_latency = core.latency_bounds[1] if core.latency_bounds else core.latency_cycles
    slowest = greatest_latency + 2 * core.worst_cycles_per_frame
    realigns = input_framing(design).realigns
    return PackagedModule("decoder", name, decoder_ports(design), frames, *times, slowest, realigns)


def describe_encoder(encoder: Encoder, name: str, frames: list[Frame]) -> PackagedModule:
    """Describe the `encoder` called `name`, whose golden vectors are `frames`."""
    times = encoder.latency_cycles, encoder.cycles_per_frame, True, 1
    slowest = encoder.latency_cycles + 2 * encoder.cycles_per_frame
    return PackagedModule("encoder", name, encoder_ports(encoder), frames, *times, slowest)


def decoder_ports(design: Design) -> list[Port]:
    """Return the decoder's ports, each with the meaning that data sheet and Verilog state."""
    word = f"bit z is position z of the decoded word, for z up to {design.n - 1}"
    framing = input_framing(design)
    tlast_use = "ends a frame" if framing.realigns else "checked, not used for framing"
    lanes = "signed 8-bit LLR, lowest position in bits 7:0"
    lanes = "hard bit, lowest position in bit 0" if design.core.hard_input else lanes
    fields = _USER_FIELDS | {"misframed": framing.misframed_meaning}
    user = [
        f"bit {field.offset}: {fields[name]}"
        if field.width == 1
        else f"bits {field.offset + field.width - 1}:{field.offset}: {fields[name]}"
        for name, field in user_layout(design)
    ]
    meanings = {
        "s_axis_tdata": f"{design.llrs_per_beat} x {lanes}",
        "s_axis_tkeep": "the LLRs that a frame's last beat has, from bit 0 up",
        "s_axis_tuser": "the frame's k, taken with its last beat",
        "s_axis_tlast": f"high on a frame's last beat; {tlast_use}",
        "s_axis_tid": "the frame's ID, taken with its last beat",
        "m_axis_tdata": _message_bits(design) if design.output == "message" else word,
        "m_axis_tlast": "always high, since a result is one beat",
        "m_axis_tuser": "; ".join(user),
    }
    return _ports(ports(design), meanings)


def encoder_ports(encoder: Encoder) -> list[Port]:
    """Return the encoder's ports, each with the meaning that data sheet and Verilog state."""
    meanings = {
        "s_axis_tdata": _message_bits(encoder.design),
        "s_axis_tid": "the message's ID",
        "m_axis_tdata": f"{encoder.design.llrs_per_beat} x code bit, lowest position in bit 0",
        "m_axis_tlast": "high on a codeword's last beat",
    }
    return _ports(encoder.signature.members, meanings)


def _message_bits(design: Design) -> str:
    return f"bit i is message bit i, for i up to {design.k - 1}"


def _ports(members: Mapping[str, Member], meanings: Mapping[str, str]) -> list[Port]:
    """Return `clk`, `rst` and the `members`, input side first. `meanings` adds to the usual."""
    meanings = {
        "clk": "the only clock; rising edge",
        "rst": "synchronous reset, active high",
        "s_axis_tvalid": "an input beat is offered",
        "s_axis_tready": "the core can take a beat; low in reset",
        "m_axis_tvalid": "an output beat is offered",
        "m_axis_tready": "the receiver can take a beat",
        "m_axis_tid": "the ID that the frame came with",
        **meanings,
    }
    members = {"clk": In(1), "rst": In(1), **members}
    return [
        Port(
            name,
            "input" if members[name].flow == In else "output",
            Shape.cast(members[name].shape).width,
            meanings[name],
        )
        for name in sorted(members, key=lambda name: name.startswith("m_axis"))
    ]
