"""The ensemble in SIMD kernels, bit-identical to the reference. Importing it imports Numba.

The kernels decode a *tile* of frames at once, one frame in each lane of a vector register.
`model/_simd` explains tiles, rows and steps.

- `_tables.py`: turns a design into the tables and the scratch memory that the kernel uses.
- `_complete.py`: the recursive decoder, for one permutation of a tile.
- `_decoder.py`: the loop over the permutations, with the stopping rules.
"""

from ._decoder import EnsembleBlockDecoder
