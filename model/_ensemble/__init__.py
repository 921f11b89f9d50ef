"""Automorphism ensemble decoding: the recursive decoder on several cyclic views of a frame."""

from ._algorithm import Ensemble
from ._reference import StopRule
