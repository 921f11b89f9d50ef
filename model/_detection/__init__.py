"""Detection: telling whether a frame holds a word at all, or only noise, for any decoder family.

A frame counts as detected if the decoded word correlates well enough with the LLRs, relative to
their energy. The threshold is set so that noise alone passes with the probability `false_alarm`.

- `_energy_test.py`: the test itself, bit for bit.
- `_bound.py`: thresholds from a union bound, for decoders that always give codewords.
- `_simulated.py`: thresholds from decoding noise, for the other decoders.
- `_loudness.py`: the check that a user's noise is not too strong for the threshold.
- `_detection.py`: `Detection`, which puts these together for one design.
"""

from ._detection import Detection, detection_of
from ._energy_test import FRACTION_BITS, correlation_and_energy, passes
