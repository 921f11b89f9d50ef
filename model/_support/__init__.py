"""Utilities that know nothing of decoding, for use by every other package.

- `_errors.py`: the exceptions and the warning that users see.
- `_values.py`: converts option values to numbers, booleans and names, with range checks.
- `_files.py`: reads text in any usual encoding, and writes files atomically.
- `_ownership.py`: keeps commands from overwriting a user's own files.
- `_machine.py`: the machine's cores, cache folder and disk, and the set-up of child processes.
- `_user_code.py`: calls a user's plug-in, and reports its failures.
- `_notebook.py`: shows results as tables in a notebook.
"""

from ._errors import (
    CheckError,
    InputError,
    InputWarning,
    MfprpaError,
    NewerFormatError,
    ToolError,
    shown,
    unknown,
    warn,
)
from ._files import (
    check_version,
    check_writable,
    decode_text,
    detect_encoding,
    locked,
    make_folder,
    plain_characters,
    read_bytes,
    read_text,
    replacing,
    write_files,
    write_whole,
)
from ._machine import (
    cache_folder,
    check_disk_space,
    child_environment,
    import_path,
    memory_limit_hint,
    pip_install,
    usable_cores,
)
from ._notebook import JsonTable, html_table
from ._ownership import check_folder, check_replaceable, remember, starting_with
from ._user_code import blaming, call_factory
from ._values import Json, boolean, choice, fraction, integer, real, split_list
