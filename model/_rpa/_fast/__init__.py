"""MFP-RPA in SIMD kernels, bit-identical to the plain decoder. Importing it imports Numba."""
