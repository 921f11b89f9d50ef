"""A user's own choice of projections: lists of directions, from a file, from text or from Python.

The option `select` takes such lists in place of the name of a built-in selection.

- `_structure.py`: the type `Lists`, its checks, and the plan and schedule that follow from it.
- `_selection.py`: tells apart the forms that a value of `select` may take.
- `_reading.py`: reads lists from text, with `_table.py` for text that a spreadsheet saved.
- `_sequences.py`: converts lists from and to nested Python sequences.
- `_writing.py`: writes lists as text.
"""

from ._selection import (
    ListsFile,
    checked_selection,
    is_named,
    names_lists_file,
    options_set_by,
    own_lists,
    selection_name,
    several_selections,
)
from ._sequences import to_sequences
from ._structure import lists_plan, lists_schedule
from ._writing import lists_file_text
