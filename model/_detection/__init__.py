"""Was anything sent? The energy test, and its thresholds, for any kind of decoder."""

from ._detection import Detection, detection_of
from ._energy_test import FRACTION_BITS, correlation_and_energy, passes
