"""Puts a core on a development board, behind a bridge to the board's serial port.

The host program that talks to the bridge is in `sim/_board`.

- `_protocol.py` defines the bytes that the host and the bridge exchange.
- `_bridge.py` is the bridge. Its blocks are in `_uart.py`, `_player.py` and `_checksum.py`.
- `_top.py` writes the top level, which joins the core, the bridge and the LEDs.
- `_boards.py` lists the boards and their pins, and `_formats.py` each FPGA family's file formats.
- `_build.py` takes a design to a bitstream.
"""

from ._boards import BOARDS, Board, find_board
from ._bridge import Bridge
from ._build import Bitstream, board_fit, build_bitstream
from ._protocol import (
    BITS_PER_BYTE,
    CHECKSUM_BYTES,
    DEFAULT_BAUD,
    IDENTITY_END,
    IDENTITY_START,
    LEAST_CYCLES_PER_BIT,
    RESULT,
    VERSION,
    BridgeLayout,
    Command,
    Status,
    beat_as_bytes,
    checked_baud,
    stated_options,
)
from ._top import POWER_ON_CYCLES, top_verilog
