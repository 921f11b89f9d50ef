"""The vector layer, compiling, and the shared kernels. Importing it imports Numba."""
