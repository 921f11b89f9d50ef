"""The decoders that the designs are compared with, and users' own."""

from ._base import BuiltInDecoder
from ._catalogue import (
    DECODER_NAMES,
    PARAMETERS,
    decoder_from,
    decoder_name,
    make_decoder,
    rules_of,
    taken_options,
)
from ._family import all_projections, layered_plan, split_values
