"""Files that hold named arrays, sheets or recordings. Each lists its contents, and one is read."""

from ._matlab import read_mat
from ._numpy import read_npy, read_zip
from ._octave import OCTAVE_START, read_octave
from ._sigmf import read_sigmf

# Each format's reader, and what its files are called.
CONTAINERS = {
    "npy": (read_npy, ".npy file"),
    "npz": (read_zip, ".npz file or workbook"),
    "xlsx": (read_zip, "workbook"),
    "mat": (read_mat, ".mat or HDF5 file"),
    "sigmf": (read_sigmf, "SigMF recording with a core:datatype"),
}
