"""Users' files of LLRs or bits, read as a stream of frames.

`docs/reference/files.md` lists the forms.
"""

from ._formats import FORMATS
from ._frames import LLR_SIGNS, LlrBatch, read_bits, read_llrs
from ._input import frames_per_batch
from ._writing import write_bits, write_details
