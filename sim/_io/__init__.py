"""Reads users' files of LLRs or bits as a stream of frames, and writes decoded frames.

A *reader* handles one file format. It is given a `Source` (the open file) and a `Request` (the
frames that are wanted), and yields `Block`s of values. `docs/reference/files.md` lists the formats.

- `_frames.py`: `read_llrs` and `read_bits`, which check the values and cut them into frames.
- `_formats.py`: picks the reader for a file.
- `_input.py`: `Source`, `Request` and `Block`.
- `_text/`: the readers of text, CSV and hexadecimal dumps.
- `_containers/`: the readers of NumPy, MATLAB, Octave, Excel and SigMF files.
- `_raw.py`, `_packed.py`: the readers of raw samples and of packed bits.
- `_writing.py`: writes words, messages and details.
"""

from ._formats import FORMATS
from ._frames import LLR_SIGNS, LlrBatch, read_bits, read_llrs
from ._input import frames_per_batch
from ._writing import write_bits, write_details
