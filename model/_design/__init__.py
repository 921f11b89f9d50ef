"""The design object, its table of options, design files and presets."""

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
    kind_for_code,
    options_for,
    overridden,
    takers,
)
from ._warnings import warn_if_useless, warn_of_idle, warn_of_ignored
from ._widths import FULL_WIDTHS, narrowing_options, whole_width_changes
