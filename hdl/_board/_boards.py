"""The supported boards. Their pins are looked up in the package `amaranth-boards`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from importlib import import_module
from types import MappingProxyType

from amaranth.build import Resource

from ...model import InputError
from ...model._support import choice, pip_install
from .._synth import TARGETS, Target


@dataclass(frozen=True)
class Pin:
    """One pin of the FPGA.

    Attributes:
        site: The pin's name on the package.
        standard: Its I/O standard, or None if the family's constraints state none.
        pull_up: Whether its pull-up resistor is on.
    """

    site: str
    standard: str | None
    pull_up: bool = False


@dataclass(frozen=True)
class Wiring:
    """How the top level is connected to a board.

    Attributes:
        pins: The pin of each port of the top module, by the port's name.
        clock_hz: The frequency of the board's oscillator.
        leds_active_low: Whether an LED lights when its pin is low.
    """

    pins: dict[str, Pin]
    clock_hz: float
    leds_active_low: bool


@dataclass(frozen=True, kw_only=True)
class Board:
    """A board with a serial port and two LEDs.

    Attributes:
        name: The name that `--board` takes.
        target: The board's FPGA.
        platform: The board's class in `amaranth-boards`, as MODULE.CLASS.
        loader: The board's name in openFPGALoader.
        leds: The numbers, in `amaranth-boards`, of the LED that blinks to show that the bridge is
            alive, and of the LED that shows traffic.
        packer_flags: Further flags for the program that writes the bitstream.
        standards: By port, the I/O standards that `amaranth-boards` has wrong.
        held_high: A pin that the board needs to be high, as a resource in `amaranth-boards` and
            one of that resource's signals. None if there is no such pin.
    """

    name: str
    target: Target
    platform: str
    loader: str
    leds: tuple[int, int] = (0, 1)
    packer_flags: tuple[str, ...] = ()
    standards: Mapping[str, str] = field(default_factory=dict)
    held_high: tuple[str, str] | None = None

    def wiring(self) -> Wiring:
        """Look up the board's pins. Raise `InputError` if `amaranth-boards` is not installed."""
        module, name = self.platform.split(".")
        try:
            platform = getattr(import_module(f"amaranth_boards.{module}"), name)
        except ModuleNotFoundError:
            raise InputError(
                f"a board's pins come from the board extra: run {pip_install('amaranth-boards')}"
            ) from None
        resources = {(each.name, each.number): each for each in platform.resources}
        clock, uart = resources[platform.default_clk, 0], resources["uart", 0]
        alive, active = (resources["led", number] for number in self.leds)
        # For each port, its resource and, if the resource has several signals, the signal's name.
        places = {"clk": (clock,), "serial_in": (uart, "rx"), "serial_out": (uart, "tx")}
        places |= {"led_alive": (alive,), "led_active": (active,)}
        if self.held_high:
            places["held_high"] = resources[self.held_high[0], 0], self.held_high[1]
        pins = {port: self._pin(port, *place) for port, place in places.items()}
        return Wiring(pins, clock.clock.frequency, alive.ios[0].invert)

    def _pin(self, port: str, resource: Resource, signal: str | None = None) -> Pin:
        """Return the pin for `port`: that of `resource`, or of one `signal` in it."""
        # Amaranth's type stubs lack a resource's attributes.
        ios, attributes = resource.ios, resource.attrs  # pyright: ignore[reportAttributeAccessIssue]
        [pins] = next(each.ios for each in ios if each.name == signal) if signal else ios
        [site] = pins.names
        standard = self.standards.get(port, attributes.get("IO_TYPE"))
        # The pull-up keeps the line idle while the USB chip does not drive it.
        return Pin(site, standard, pull_up=port == "serial_in")


BOARDS: Mapping[str, Board] = MappingProxyType(
    {
        each.name: each
        for each in (
            Board(
                name="icebreaker",
                target=TARGETS["ice40-up5k"],
                platform="icebreaker.ICEBreakerPlatform",
                loader="ice40_generic",
                # Green, then red.
                leds=(1, 0),
            ),
            Board(
                name="tang-nano-9k",
                target=TARGETS["gw1n-9"],
                platform="tang_nano_9k.TangNano9kPlatform",
                loader="tangnano9k",
                packer_flags=("--device", "GW1N-9C"),
                # The LEDs are on a bank at 1.8 V, which amaranth-boards lists as 3.3 V.
                standards={"led_alive": "LVCMOS18", "led_active": "LVCMOS18"},
            ),
            Board(
                name="ulx3s-85f",
                target=TARGETS["ecp5-85k"],
                platform="ulx3s.ULX3S_85F_Platform",
                loader="ulx3s",
                packer_flags=("--compress",),
                # While this pin is low, the board's ESP32 replaces the bitstream within seconds.
                held_high=("esp32", "gpio0"),
            ),
        )
    }
)


def find_board(name: str) -> Board:
    """Return the board called `name`, or raise an `InputError` that lists the valid names."""
    return BOARDS[choice("board", name, list(BOARDS))]
