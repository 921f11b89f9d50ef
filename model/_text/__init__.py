"""How numbers are read from text: the grammar shared by all readers of users' text files.

Files of frames, generator matrices and lists of directions all use it, so they accept the same
separators, comments and brackets. A *cell* is the text of one value in a line.

- `_cells.py`: splits a line into cells, and converts cells to numbers.
- `_brackets.py`: reads the rows of an array in brackets.
- `_titles.py`: tells titles and headers from data.
"""

from ._brackets import SETTING, Brackets, Row, opens_array
from ._cells import (
    LineError,
    Numbers,
    is_decimal_comma,
    looks_numeric,
    number,
    split,
    without_comment,
)
from ._titles import INDEX_LABELS, counts_up, is_title
