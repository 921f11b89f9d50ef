"""Exact maximum-likelihood decoding of any short linear code, by masks (Be'ery and Snyders).

Some of the code's rows are treated as a first-order code, which one FHT decodes. Each sum of the
other rows is a *mask*. The decoder takes each mask off the frame in turn, runs the FHT, and keeps
the best peak of all.

The code:

- `_code.py`: `MatrixCode`, a code given by its generator matrix.
- `_standards.py`: the matrices of 3GPP, DVB-S2 and HQC.
- `_matrix.py`: reads a user's matrix. For text it uses `_matrix_text.py`, `_matrix_table.py` and
  `_notation.py`.
- `_binary.py`: linear algebra over GF(2).

The decoder:

- `_algorithm.py`: `Masks`, through which the rest of the package uses this decoder.
- `_split.py`: chooses which rows the FHT decodes and which make the masks.
- `_reference.py`: the algorithm in plain NumPy.
- `_fast.py`: the same in SIMD kernels.
- `_search_space.py`: the designs that `tune` tries.
"""

from ._algorithm import Masks
from ._code import MatrixCode
from ._matrix import name_or_rows, names_file
from ._split import Search, Split
from ._standards import STANDARDS, refuse_hqc_level
