"""Text files: bytes to lines, lines to rows of numbers, and rows to frames."""

from ._hex import looks_hexadecimal, read_hex
from ._layout import line_blocks, read_text
