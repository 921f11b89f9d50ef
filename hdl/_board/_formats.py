"""What differs between FPGA families on the way to a bitstream: the file of pins, the packer."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from .._synth import PINS_FILE, PINS_HEADER
from ._boards import Pin

# The first line of Gowin's file of pins, in the comment syntax of the other two formats.
_HASH_HEADER = PINS_HEADER.replace("//", "#")


@dataclass(frozen=True, kw_only=True)
class BitstreamFormat:
    """The files and programs with which one FPGA family gets to a bitstream.

    Attributes:
        pins_file: The name of the file that assigns the top module's ports to pins.
        pins_header: That file's first line, by which mfprpa knows the file for its own.
        pins_flags: The flags that make nextpnr read that file.
        pin_lines: Returns that file's text for one port and its pin.
        layout_flag: The flag that makes nextpnr write the routed design.
        packer: The program that turns the routed design into a bitstream.
        output_flags: What comes before the bitstream's name on the packer's command line.
        suffix: The suffix of the bitstream's file.
    """

    pins_file: str
    pins_header: str
    pins_flags: tuple[str, ...]
    pin_lines: Callable[[str, Pin], str]
    layout_flag: str
    packer: str
    output_flags: tuple[str, ...] = ()
    suffix: str

    def constraints(self, pins: Mapping[str, Pin]) -> str:
        """Return the text of the file of pins, for these `pins` by port name."""
        lines = [self.pins_header, *(self.pin_lines(port, pin) for port, pin in pins.items())]
        return "\n".join(lines) + "\n"


def _pcf(port: str, pin: Pin) -> str:
    return f"set_io -pullup {'yes' if pin.pull_up else 'no'} {port} {pin.site}"


def _lpf(port: str, pin: Pin) -> str:
    return (
        f'LOCATE COMP "{port}" SITE "{pin.site}";\n'
        f'IOBUF PORT "{port}" IO_TYPE={pin.standard} PULLMODE={"UP" if pin.pull_up else "NONE"};'
    )


def _cst(port: str, pin: Pin) -> str:
    return (
        f'IO_LOC "{port}" {pin.site};\n'
        f'IO_PORT "{port}" IO_TYPE={pin.standard} PULL_MODE={"UP" if pin.pull_up else "NONE"};'
    )


FORMATS = {
    "ice40": BitstreamFormat(
        pins_file="pins.pcf",
        pins_header=_HASH_HEADER,
        pins_flags=("--pcf", "pins.pcf"),
        pin_lines=_pcf,
        layout_flag="--asc",
        packer="icepack",
        suffix=".bin",
    ),
    "ecp5": BitstreamFormat(
        pins_file="pins.lpf",
        pins_header=_HASH_HEADER,
        pins_flags=("--lpf", "pins.lpf"),
        pin_lines=_lpf,
        layout_flag="--textcfg",
        packer="ecppack",
        suffix=".bit",
    ),
    # A Gowin target's own flags already name the file of pins, since its router always needs one.
    "gowin": BitstreamFormat(
        pins_file=PINS_FILE,
        pins_header=PINS_HEADER,
        pins_flags=(),
        pin_lines=_cst,
        layout_flag="--write",
        packer="gowin_pack",
        output_flags=("--output",),
        suffix=".fs",
    ),
}
