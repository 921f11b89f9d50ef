"""MFP-RPA in SIMD kernels, bit-identical to the reference decoder. Importing it imports Numba.

The kernels decode a *tile* of frames at once, one frame in each lane of a vector register.
`model/_simd` explains tiles, rows and steps.

- `_tables.py`: turns a design into the tables and the scratch memory that the kernel uses.
- `_levels.py`: the vector code of one level of the recursion: project, vote, rescale and stop.
- `_walk.py`: the kernel, which walks through the tables and calls that vector code.
"""

from ._walk import RpaBlockDecoder
