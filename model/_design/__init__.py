"""The `Design`, which puts a code, a number format, a decoder and a core's options together.

- `_design.py`: the class itself, and reading one from layers of options.
- `_flat.py`: its keywords and attributes, one for each option.
- `_table.py`: the table of decoder families, and that of all their options.
- `_file.py`, `_presets.py`: design files, and those that come with the package.
- `_frame_size.py`: the sizes of frame that a design accepts.
- `_widths.py`: the same design at other word lengths.
- `_warnings.py`, `_clipping.py`: warnings about designs that are valid but unwise.
"""

from .._common import OUTPUTS
from ._clipping import warn_of_clipping, working_ebn0
from ._design import (
    Design,
    code_from,
    decoder_options,
    derived_facts,
    notes,
    read_design,
    read_options,
)
from ._file import is_written_design, options_text, read_stored
from ._frame_size import (
    FrameSize,
    FrameSizes,
    frame_design,
    frame_sizes,
    is_per_frame,
    least_length,
)
from ._presets import preset_names, preset_options, preset_path
from ._table import (
    DECODERS,
    DEFAULT_DECODER,
    OPTIONS,
    family_for_code,
    options_for,
    overridden,
    takers,
)
from ._warnings import warn_if_useless, warn_of_idle, warn_of_ignored
from ._widths import FULL_WIDTHS, narrowing_options, whole_width_changes
