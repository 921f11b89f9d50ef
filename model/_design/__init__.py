"""The design object, its table of options, design files and presets."""

from ._clipping import warn_of_clipping, working_ebn0
from ._design import Design, decoder_options, derived_facts, notes, read_design, read_options
from ._doubts import warn_if_useless, warn_of_ignored
from ._file import is_written_design, options_text, read_stored
from ._options import DECODERS, OPTIONS, OUTPUTS, PIPELINES, RPA, Option, options_for, overridden
from ._presets import preset_names, preset_options, preset_path
