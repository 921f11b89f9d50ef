"""What the host and the bridge say to each other. `docs/reference/boards.md` describes it all.

The host sends a request, and then waits for the whole reply. A request carries the core's input
beats, at up to seven bits a byte. That leaves byte values over for commands, which the bridge can
therefore recognise in any state. A reply carries the core's results, a status byte and a checksum.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from enum import IntEnum, IntFlag

from amaranth.hdl import Shape
from amaranth.lib import data
from amaranth.utils import ceil_log2

from ...model import Design, InputError
from ...model._support import Json, integer
from .._axi import ports, timing

VERSION = 1
DEFAULT_BAUD = 115_200
# The bits that a byte takes on the line, with its start bit and its stop bit.
BITS_PER_BYTE = 10
# The receiver finds a bit's middle to within a cycle. With at least this many cycles a bit, and a
# clock divider within this error, it still has room for a host whose own rate is 2 % off.
LEAST_CYCLES_PER_BIT, _MOST_RATE_ERROR = 8, 0.01
_LEAST_BAUD = 1200

# A byte 0xxxxxxx carries seven bits of a beat, and a byte 10xxxxxx carries the beat's last six.
DATA_BITS, LAST_DATA_BITS, LAST_OF_BEAT = 7, 6, 0x80
# The first byte of each result in a reply.
RESULT = 0x52
CHECKSUM_BYTES = 4
# The bridge's identity is a line of JSON that states its design, between these two marks.
IDENTITY_START, IDENTITY_END = b"mfprpa ", b"\n"

_LEAST_BUFFER_BYTES = 1024
# The identity gives only a digest of an option's value, such as a matrix, that is longer than this.
_LONGEST_VALUE = 60
_FIELDS = ("tdata", "tlast", "tuser", "tid", "tkeep")


class Command(IntEnum):
    """The bytes of a request that carry no data. All but `RESET_CORE` act as they arrive.

    Attributes:
        RESTART: Abandon any request or reply, clear the checksum and the status, reset the core.
        IDENTIFY: Reply with the bridge's identity.
        RUN: End the request, and play it into the core.
        RESET_CORE: Reset the core when playing reaches this point of the request.
    """

    RESTART = 0xC3
    IDENTIFY = 0xC5
    RUN = 0xC6
    RESET_CORE = 0xC9


class Status(IntFlag):
    """The flags in the byte before a reply's checksum.

    Attributes:
        CORE_STUCK: The core stopped taking beats before the end of the request.
        OVERRUN: The request overflowed the buffer, or a byte arrived during a reply.
        BAD_STOP_BIT: A byte arrived whose stop bit was low.
        END: Always set. These bits tell a status byte from a `RESULT` byte.
    """

    CORE_STUCK = 1
    OVERRUN = 2
    BAD_STOP_BIT = 4
    END = 0xA0


@dataclass(frozen=True)
class BridgeLayout:
    """The sizes that the bridge's hardware and the host must agree on.

    Attributes:
        design: The design of the core behind the bridge.
    """

    design: Design

    @property
    def beat(self) -> data.StructLayout:
        """The layout of an input beat. Its fields are named after the core's ports, as `tdata`."""
        return self._layout("s_axis_")

    @property
    def result(self) -> data.StructLayout:
        """The layout of an output beat, which is one frame's result."""
        return self._layout("m_axis_")

    def _layout(self, prefix: str) -> data.StructLayout:
        members = ports(self.design)
        names = [name for name in _FIELDS if prefix + name in members]
        return data.StructLayout({name: Shape.cast(members[prefix + name].shape) for name in names})

    @property
    def beat_bytes(self) -> int:
        """The bytes that an input beat takes in a request."""
        bits_before_last_byte = self.beat.size - LAST_DATA_BITS
        return 1 + -(-bits_before_last_byte // DATA_BITS)

    @property
    def result_bytes(self) -> int:
        """The bytes that an output beat takes in a reply, after its `RESULT` byte."""
        return -(-self.result.size // 8)

    @property
    def buffer_bytes(self) -> int:
        """The length of the longest request, with room for at least one beat and two commands."""
        return max(_LEAST_BUFFER_BYTES, 1 << ceil_log2(self.beat_bytes + 2))

    @property
    def quiet_cycles(self) -> int:
        """The cycles without a beat or a result after which the core has nothing more to give."""
        times = timing(self.design)
        slowest = times.latency_bounds[1] if times.latency_bounds else times.latency_cycles
        return 1 << ceil_log2(2 * (slowest + times.worst_cycles_per_frame))

    def identity(self, clock_hz: float) -> bytes:
        """Return the line with which a bridge on a clock of `clock_hz` answers `IDENTIFY`."""
        stated = {
            "protocol": VERSION,
            "design": stated_options(self.design),
            "buffer_bytes": self.buffer_bytes,
            "quiet_seconds": float(f"{self.quiet_cycles / clock_hz:.3g}"),
        }
        return IDENTITY_START + json.dumps(stated, separators=(",", ":")).encode() + IDENTITY_END


def stated_options(design: Design) -> Json:
    """Return the design's options as a bridge's identity states them: long values by a digest."""
    options = json.loads(json.dumps(design.to_options()))
    for name, value in options.items():
        if len(str(value)) > _LONGEST_VALUE:
            options[name] = f"sha256:{hashlib.sha256(str(value).encode()).hexdigest()[:16]}"
    return options


def beat_as_bytes(layout: data.StructLayout, count: int, beat: Mapping[str, int]) -> bytes:
    """Return the bytes that carry one input beat in a request, lowest bits first.

    Args:
        layout: The beat's layout, from `BridgeLayout.beat`.
        count: The number of bytes, from `BridgeLayout.beat_bytes`.
        beat: The value of each of the layout's fields, by name.
    """
    bits = sum(beat[name] << field.offset for name, field in layout)
    mask = (1 << DATA_BITS) - 1
    groups = [(bits >> (DATA_BITS * index)) & mask for index in range(count)]
    return bytes([*groups[:-1], groups[-1] | LAST_OF_BEAT])


def checked_baud(baud: object) -> int:
    """Return a user's baud rate as an integer, or raise `InputError`."""
    return integer("baud", baud, _LEAST_BAUD, 10**8)


def cycles_per_bit(clock_hz: float, baud: int) -> int:
    """Return the clock divider that gives `baud`. Raise `InputError` if none is close enough."""
    cycles = round(clock_hz / baud)
    if cycles < LEAST_CYCLES_PER_BIT or abs(clock_hz / cycles / baud - 1) > _MOST_RATE_ERROR:
        raise InputError(
            f"a clock of {clock_hz / 1e6:g} MHz cannot give {baud:,} baud: a bit must take a whole "
            f"number of cycles, at least {LEAST_CYCLES_PER_BIT}, to within "
            f"{_MOST_RATE_ERROR:.0%}; use --baud {DEFAULT_BAUD} or --baud 1000000"
        )
    return cycles
