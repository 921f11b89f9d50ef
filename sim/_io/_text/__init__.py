"""Readers of text files, which go from bytes to lines, to rows of numbers, and then to frames.

- `_lines.py`: decodes bytes to lines, and collects the rows that a parser finds in them.
- `_rows.py`: the parser for decimal text, which tells titles, headers, arrays and rows apart.
- `_header.py`: chooses the columns to read from a header's labels.
- `_table.py`: takes those columns from each row, and decodes a logic analyser's captures.
- `_values.py`: adapts the shared grammar in `model/_text` to frames.
- `_layout.py`: arranges the rows' values into frames.
- `_hex.py`: the parser for hexadecimal dumps.
- `_golden.py`: reads the golden vectors that `generate` writes.
- `_details.py`: reads back a column of what `decode --details` writes.
"""

from ._hex import looks_hexadecimal, read_hex
from ._layout import line_blocks, read_text
