"""MFP-RPA in SIMD kernels, bit-identical to the plain decoder. Importing it imports Numba."""

from ._walk import RpaBlockDecoder
