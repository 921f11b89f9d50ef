"""`Port`, which is what the host program needs of a serial port, and a real one on pyserial."""

import errno
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Protocol

from ...hdl._board import BITS_PER_BYTE
from ...model import InputError
from ...model._support import ToolError, pip_install

if TYPE_CHECKING:
    from serial import SerialBase

_POLL_SECONDS = 0.05
# A USB adapter holds bytes back for some milliseconds. The rest of this allowance is for a busy
# host, or for a port that is reached over a network.
_DELAY_SECONDS = 2.0


class LinkError(ToolError):
    """The serial link failed, so the check has no verdict on the core."""


class Port(Protocol):
    """A serial port, real or simulated.

    Attributes:
        name: What messages call the port.
        baud: The port's rate.
        delay: The longest time, in seconds, that bytes may spend between the host and the line.
    """

    name: str
    baud: int
    delay: float

    def send(self, data: bytes) -> None: ...

    def receive(self) -> bytes:
        """Return the bytes that have arrived. If there are none, wait a short while first."""
        ...

    def now(self) -> float:
        """Return the board's time in seconds. On a simulated board, that is simulated time."""
        ...


def line_seconds(count: int, baud: int) -> float:
    """Return the seconds that `count` bytes take on the line."""
    return count * BITS_PER_BYTE / baud


class SerialPort:
    """A `Port` on an open `connection` of pyserial."""

    def __init__(self, connection: "SerialBase", name: str, baud: int) -> None:
        self._connection, self.name, self.baud = connection, name, baud
        self.delay = _DELAY_SECONDS

    def send(self, data: bytes) -> None:
        with self._failures():
            self._connection.write(data)

    def receive(self) -> bytes:
        with self._failures():
            # Each of pyserial's ports has this attribute, but their base class does not declare it.
            waiting = self._connection.in_waiting  # pyright: ignore[reportAttributeAccessIssue]
            return self._connection.read(max(1, waiting))

    def now(self) -> float:
        return time.monotonic()

    @contextmanager
    def _failures(self) -> Iterator[None]:
        """Turn an error of the operating system into a `LinkError`."""
        try:
            yield
        except OSError as error:
            raise LinkError(
                f"the link failed: {self.name} stopped working ({error.strerror or error}); "
                "check that the board is plugged in and that no other program has the port"
            ) from None


@contextmanager
def serial_port(name: str, baud: int, *, longest_write: int) -> Iterator[SerialPort]:
    """Open a real serial port for this program alone, and close it afterwards.

    Args:
        name: A device, or a URL of pyserial.
        baud: The port's rate.
        longest_write: The most bytes that will be sent at once. It sets the time after which a
            write fails, so that no write can hang.

    Raises:
        InputError: If pyserial is not installed, or the port cannot be opened.
    """
    try:
        import serial
    except ModuleNotFoundError:
        raise InputError(
            f"a serial port needs the board extra: run {pip_install('pyserial')}"
        ) from None
    try:
        connection = serial.serial_for_url(name, baud, timeout=_POLL_SECONDS, do_not_open=True)
        connection.exclusive = True
        # pyserial refuses a write timeout on an RFC 2217 port, whose socket has one of its own.
        if not name.lower().startswith("rfc2217://"):
            connection.write_timeout = _DELAY_SECONDS + line_seconds(longest_write, baud)
        connection.open()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot open the port {name}: {_explained(error)}") from None
    try:
        yield SerialPort(connection, name, baud)
    finally:
        with suppress(OSError):
            connection.close()


def _explained(error: Exception) -> str:
    """Return why a port could not be opened, and what to do about it."""
    number = getattr(error, "errno", None)
    if number == errno.EACCES:
        return "permission denied; on Linux, join the group that owns it, which is often dialout"
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program has it; close that one"
    from serial.tools.list_ports import comports

    cause = "it does not exist" if number == errno.ENOENT else str(error)
    found = ", ".join(sorted(each.device for each in comports()))
    choices = f"this machine has {found}" if found else "plug the board in"
    return f"{cause}; {choices}, or use --port sim"
