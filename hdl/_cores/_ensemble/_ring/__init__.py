"""The ensemble core that stops early: frames go round a ring until their words will do."""

from ._area import count_ring
from ._core import RingCore
from ._timing import RingTiming
