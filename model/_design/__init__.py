"""The design object, its table of options, design files and presets."""

from ._design import Design, decoder_options, notes
from ._file import is_written_design, options_text, read_options
from ._options import DECODERS, OPTIONS, OUTPUTS, PIPELINES, RPA, Option, options_for, overridden
from ._presets import preset_names, preset_options, preset_path
