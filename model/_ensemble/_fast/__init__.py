"""The SIMD ensemble decoder. Importing it imports Numba."""

from ._decoder import EnsembleBlockDecoder
