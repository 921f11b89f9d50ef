"""Automorphism ensemble decoding: a recursive decoder run on several permutations of a frame.

Start with `_reference.py`, which is the algorithm in plain NumPy. The other files are:

- `_parameters.py`: the options, and the stop rule that follows from them.
- `_algorithm.py`: `Ensemble`, through which the rest of the package uses this decoder.
- `_fast/`: the same decoder in SIMD kernels.
- `_advice.py`: what reports and warnings say about the decoder.
- `_word_lengths.py`: the decoder's part in the study of word lengths.
- `_search_space.py`: the designs that `tune` tries.
"""

from ._algorithm import Ensemble
from ._parameters import MAX_REORDER_DEPTH
from ._reference import StopRule
