"""Errors, checked values and safe file access."""

from ._errors import (
    CheckError,
    InputError,
    InputWarning,
    MfprpaError,
    NewerFormatError,
    shown,
    unknown,
)
from ._files import (
    check_version,
    check_writable,
    detect_encoding,
    locked,
    plain_characters,
    read_text,
    write_files,
    write_whole,
)
from ._machine import cache_folder, child_environment, memory_limit_hint, usable_cores
from ._ownership import check_replaceable, remember
from ._values import Json, boolean, choice, fraction, integer, real
