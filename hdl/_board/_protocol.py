"""What the host and the bridge say to each other. `docs/reference/boards.md` describes it all.

The host sends a request, and then waits for the whole reply. A request's bytes carry seven bits
each, which leaves the other values for commands that are recognised in any state.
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
# With a start bit and a stop bit.
BITS_PER_BYTE = 10
# The receiver finds a bit's middle to within a cycle. With so many cycles a bit and a clock divider
# that is so far off, it still has room for a host whose own rate is 2 % off.
LEAST_CYCLES_PER_BIT, _MOST_RATE_ERROR = 8, 0.01
_LEAST_BAUD = 1200

# A byte with bit 7 low carries bits of a beat. One that starts with 10 carries the last of them.
DATA_BITS, LAST_DATA_BITS, LAST_OF_BEAT = 7, 6, 0x80
# The first byte of each result in a reply.
RESULT = 0x52
CHECKSUM_BYTES = 4
IDENTITY_START, IDENTITY_END = b"mfprpa ", b"\n"

_LEAST_BUFFER_BYTES = 1024
# An option's value that is longer, such as a matrix, is stated by its digest.
_LONGEST_VALUE = 60
_FIELDS = ("tdata", "tlast", "tuser", "tid", "tkeep")


class Command(IntEnum):
    """`RESET_CORE` waits in the buffer for its turn. The others act as they arrive."""

    RESTART = 0xC3
    IDENTIFY = 0xC5
    RUN = 0xC6
    RESET_CORE = 0xC9


class Status(IntFlag):
    """The byte before a reply's checksum. `END` is always set, and tells it from `RESULT`."""

    CORE_STUCK = 1
    OVERRUN = 2
    BAD_STOP_BIT = 4
    END = 0xA0


@dataclass(frozen=True)
class BridgeLayout:
    """The sizes of the bridge to a core of `design`, for the hardware and the host alike."""

    design: Design

    @property
    def beat(self) -> data.StructLayout:
        """An input beat, with its fields named as the core's ports."""
        return self._layout("s_axis_")

    @property
    def result(self) -> data.StructLayout:
        """The same for an output beat."""
        return self._layout("m_axis_")

    def _layout(self, prefix: str) -> data.StructLayout:
        members = ports(self.design)
        names = [name for name in _FIELDS if prefix + name in members]
        return data.StructLayout({name: Shape.cast(members[prefix + name].shape) for name in names})

    @property
    def beat_bytes(self) -> int:
        return 1 + -(-(self.beat.size - LAST_DATA_BITS) // DATA_BITS)

    @property
    def result_bytes(self) -> int:
        return -(-self.result.size // 8)

    @property
    def buffer_bytes(self) -> int:
        """The longest request. It has room for at least one beat and two commands."""
        return max(_LEAST_BUFFER_BYTES, 1 << ceil_log2(self.beat_bytes + 2))

    @property
    def quiet_cycles(self) -> int:
        """A core that has taken and given nothing for so long has nothing more to give."""
        times = timing(self.design)
        slowest = times.latency_bounds[1] if times.latency_bounds else times.latency_cycles
        return 1 << ceil_log2(2 * (slowest + times.worst_cycles_per_frame))

    def identity(self, clock_hz: float) -> bytes:
        """The line with which the bridge answers `IDENTIFY`."""
        stated = {
            "protocol": VERSION,
            "design": stated_options(self.design),
            "buffer_bytes": self.buffer_bytes,
            "quiet_seconds": float(f"{self.quiet_cycles / clock_hz:.3g}"),
        }
        return IDENTITY_START + json.dumps(stated, separators=(",", ":")).encode() + IDENTITY_END


def stated_options(design: Design) -> Json:
    """The design's options, as a bridge states them."""
    options = json.loads(json.dumps(design.to_options()))
    for name, value in options.items():
        if len(str(value)) > _LONGEST_VALUE:
            options[name] = f"sha256:{hashlib.sha256(str(value).encode()).hexdigest()[:16]}"
    return options


def beat_as_bytes(layout: data.StructLayout, count: int, beat: Mapping[str, int]) -> bytes:
    """The `count` bytes that carry a `beat` of that `layout`, lowest bits first."""
    bits = sum(beat[name] << field.offset for name, field in layout)
    groups = [bits >> DATA_BITS * index & (1 << DATA_BITS) - 1 for index in range(count)]
    return bytes([*groups[:-1], groups[-1] | LAST_OF_BEAT])


def checked_baud(baud: object) -> int:
    return integer("baud", baud, _LEAST_BAUD, 10**8)


def cycles_per_bit(clock_hz: float, baud: int) -> int:
    """The clock divider for `baud`. Raises `InputError` if none is close enough."""
    cycles = round(clock_hz / baud)
    if cycles < LEAST_CYCLES_PER_BIT or abs(clock_hz / cycles / baud - 1) > _MOST_RATE_ERROR:
        raise InputError(
            f"a clock of {clock_hz / 1e6:g} MHz cannot give {baud:,} baud: a bit must take a whole "
            f"number of cycles, at least {LEAST_CYCLES_PER_BIT}, to within "
            f"{_MOST_RATE_ERROR:.0%}; use --baud {DEFAULT_BAUD} or --baud 1000000"
        )
    return cycles
