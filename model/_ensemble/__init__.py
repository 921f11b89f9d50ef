"""Automorphism ensemble decoding: the recursive decoder on several cyclic views of a frame."""

from ._algorithm import Ensemble
from ._parameters import MAX_REORDER_DEPTH
from ._reference import StopRule
