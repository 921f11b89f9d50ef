"""Readers of *containers*: files that may hold several named arrays, sheets or recordings.

Each reader lists its file's contents as `Item`s. `_contents.py` then chooses the item that holds
the frames, and works out whether they are its rows or its columns.

- `_numpy.py`: .npy files, and ZIP archives (.npz, or a workbook for `_workbook.py`).
- `_matlab.py`: .mat and HDF5 files.
- `_octave.py`: Octave's text format.
- `_sigmf.py`: SigMF recordings.
"""

from ._matlab import read_mat
from ._numpy import read_npy, read_zip
from ._octave import OCTAVE_START, read_octave
from ._sigmf import read_sigmf

# For each format, its reader and what error messages call its files.
CONTAINERS = {
    "npy": (read_npy, ".npy file"),
    "npz": (read_zip, ".npz file or workbook"),
    "xlsx": (read_zip, "workbook"),
    "mat": (read_mat, ".mat or HDF5 file"),
    "sigmf": (read_sigmf, "SigMF recording with a core:datatype"),
}
