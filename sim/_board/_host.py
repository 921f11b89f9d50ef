"""The host's side of the bridge's protocol, which `hdl/_board/_protocol.py` defines."""

import json
import re
import secrets
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from ...hdl._board import (
    CHECKSUM_BYTES,
    IDENTITY_END,
    IDENTITY_START,
    RESULT,
    VERSION,
    BridgeLayout,
    Command,
    Status,
    beat_as_bytes,
    stated_options,
)
from ...model import Design, InputError
from ...model._support import Json, shown
from ._port import LinkError, Port, line_seconds

# `RESTART` is sent this many times, since some USB adapters lose the first bytes after opening.
_RESTARTS = 4
# The first request has this many random bytes. They enter the checksum, so that a late answer to an
# earlier run is not taken for the answer to this one.
_NONCE_BYTES = 4
# The longest identity, which is the line in which a bridge states its design.
_IDENTITY_BYTES = 1024
# While the bridge plays a request, it may be silent for the time that this many bytes take.
_PLAYING_BYTES = 64
# This matches an identity, a status byte and a checksum. As a look-ahead, it also finds an identity
# that starts inside an earlier one that was cut short.
_IDENTITY = re.compile(
    b"(?=(%s([ -~]*)%s(.))(.{%d}))" % (IDENTITY_START, IDENTITY_END, CHECKSUM_BYTES), re.S
)
_RUN_AGAIN = "run the check again, and if this recurs try another cable or a lower --baud"


@dataclass(frozen=True)
class Reply:
    """The bridge's reply to one request.

    Attributes:
        results: The core's output beats. Each gives its fields by name, such as `tdata`.
        stuck: Whether the core stopped taking beats before the end of the request.
    """

    results: list[dict[str, int]]
    stuck: bool


class Host:
    """Talks to the bridge on a board. Every reply that it returns has passed the checksum.

    Making a `Host` restarts the bridge and resets the core, whatever an earlier run left behind.

    Args:
        port: The open serial port.
        design: The design that the board must hold.

    Raises:
        InputError: If the board holds another design.
        LinkError: If the link fails.
    """

    def __init__(self, port: Port, design: Design) -> None:
        self._port, self._layout = port, BridgeLayout(design)
        self._checksum, self._received = 0, bytearray()
        # The most results that the core can still give. A beat leads to at most one result, so this
        # is the beats sent since the core's last reset, minus the results received.
        self._possible_results = 0
        identity = self._identify()
        _check_identity(identity, design, port.name)
        self._buffer_bytes: int = identity["buffer_bytes"]
        self._quiet_seconds: float = identity["quiet_seconds"]

    def play(self, beats: Sequence[Mapping[str, int]], *, reset: bool = False) -> Iterator[Reply]:
        """Send beats to the core in as many requests as they need, and yield each one's reply.

        Args:
            beats: The input beats. Each gives its fields by name, such as `tdata`.
            reset: Whether to reset the core straight after the last beat.
        """
        layout, size = self._layout.beat, self._layout.beat_bytes
        # Two bytes of the buffer are kept for the commands.
        per_request = (self._buffer_bytes - 2) // size
        for start in range(0, len(beats), per_request):
            batch = beats[start : start + per_request]
            request = b"".join(beat_as_bytes(layout, size, beat) for beat in batch)
            if reset and start + per_request >= len(beats):
                request += bytes([Command.RESET_CORE])
            self._possible_results += len(batch)
            yield self._exchange(request + bytes([Command.RUN]))
        if reset:
            self._possible_results = 0

    def _identify(self) -> Json:
        """Restart the bridge and return its identity, skipping any bytes from an earlier run."""
        port, heard = self._port, b""
        request = bytes([*(secrets.randbits(7) for _ in range(_NONCE_BYTES)), Command.IDENTIFY])
        port.send(bytes([Command.RESTART] * _RESTARTS) + request)
        seconds = port.delay + line_seconds(_IDENTITY_BYTES, port.baud)
        deadline = port.now() + seconds
        while port.now() < deadline:
            heard += port.receive()
            for whole, text, status, checksum in _IDENTITY.findall(heard):
                self._checksum = zlib.crc32(request + whole)
                if self._checksum == int.from_bytes(checksum, "little"):
                    self._check_status(status[0])
                    return json.loads(text)
        if IDENTITY_START in heard or b'"protocol"' in heard:
            raise self._link_fault("the bridge's statement of its design arrived damaged")
        problem = f"no answer from {port.name} in {seconds:.2g} s"
        if heard:
            problem = f"{port.name} sent {len(heard):,} bytes, but not a bridge's answer"
        raise LinkError(
            f"the link failed: {problem}; check that this is the board's port, and that it holds a "
            f"bitstream from mfprpa board build, made for {port.baud:,} baud"
        )

    def _exchange(self, request: bytes) -> Reply:
        """Send one request, and read and check its whole reply."""
        port, size, results = self._port, self._layout.result_bytes, []
        port.send(request)
        self._checksum = zlib.crc32(request, self._checksum)
        on_line = line_seconds(2 * len(request) + _PLAYING_BYTES, port.baud)
        patience = port.delay + on_line + 2 * self._quiet_seconds
        # Each result starts with `RESULT`. The first other byte is the status.
        while (marker := self._read(1, patience)[0]) == RESULT:
            results.append(int.from_bytes(self._read(size, patience), "little"))
            if len(results) > self._possible_results + 1:
                # No checksum will come, so the cause cannot be told.
                raise LinkError(
                    f"the reply from {port.name} does not end: either the line is noisy, or the "
                    "core gives results without input; run the check again to tell which"
                )
        self._possible_results -= len(results)
        expected = self._checksum
        if expected != int.from_bytes(self._read(CHECKSUM_BYTES, patience), "little"):
            raise self._link_fault("a byte was lost, added or damaged, as the checksum shows")
        # `_read` has added the checksum's own bytes, which later checksums do not cover.
        self._checksum = expected
        self._check_status(marker)
        return Reply([*map(self._fields, results)], stuck=bool(marker & Status.CORE_STUCK))

    def _read(self, count: int, patience: float) -> bytes:
        """Return the next `count` bytes, and add them to the checksum.

        Raises:
            LinkError: If the line is silent for more than `patience` seconds at a time.
        """
        port = self._port
        deadline = port.now() + patience
        while len(self._received) < count:
            if more := port.receive():
                self._received += more
                deadline = port.now() + patience
            elif port.now() > deadline:
                raise self._link_fault(
                    f"nothing came for {patience:.2g} s, so a byte was lost or the board is off"
                )
        data = bytes(self._received[:count])
        del self._received[:count]
        self._checksum = zlib.crc32(data, self._checksum)
        return data

    def _fields(self, result: int) -> dict[str, int]:
        """Split the bits of an output beat into its fields."""
        return {
            name: (result >> field.offset) & ((1 << field.width) - 1)
            for name, field in self._layout.result
        }

    def _check_status(self, status: int) -> None:
        if status & Status.OVERRUN:
            raise self._link_fault("the bridge got a byte that the host did not send")
        if status & Status.BAD_STOP_BIT:
            raise self._link_fault("the bridge got a byte with no stop bit")

    def _link_fault(self, cause: str) -> LinkError:
        return LinkError(
            f"the link failed on {self._port.name}: {cause}. This says nothing about the core; "
            + _RUN_AGAIN
        )


def _check_identity(identity: Json, design: Design, port: str) -> None:
    """Raise `InputError` unless the bridge has this version's protocol, and holds `design`."""
    if identity["protocol"] != VERSION:
        raise InputError(
            f"the bitstream on {port} speaks version {shown(identity['protocol'])} of the "
            f"protocol, and this mfprpa version {VERSION}; upgrade mfprpa, or build it again"
        )
    held, given = identity["design"], stated_options(design)
    if held != given:
        differences = [
            f"{name} is {held.get(name, 'unset')} there and {given.get(name, 'unset')} here"
            for name in held | given
            if held.get(name) != given.get(name)
        ]
        raise InputError(
            f"the board on {port} holds the bitstream of another design: {', '.join(differences)}; "
            "load this design's, or give the design file that was written beside that one"
        )
