"""The arithmetic blocks that cores and the AXI4-Stream wrapper are built from.

Each block names the function of the model that it matches bit for bit, and states its latency. A
function `count_...` beside it adds the block to the area estimate.

- `_projection` combines pairs of LLRs into the LLRs of a projection.
- `_fht` is the first-order decoder, which gives a codeword.
- `_peak` is the same search, but gives the best coefficient and its index.
- `_transform` and `_arg_max` hold the butterflies and the search that those two share.
- `_repetition` decodes order 0.
- `_quality` measures how well a decoded word agrees with its LLRs.
- `_detection` tests whether anything was sent at all.
"""

from ._detection import Detector, count_detector, detector_latency, detector_lead
from ._fht import FhtCore, count_fht, encoded_factors, encoded_word, fht_latency, spectrum_stage
from ._peak import FhtPeak, PeakShape, count_peak
from ._projection import Projection, count_projection, projection_latency
from ._quality import (
    Quality,
    ScoredQuality,
    count_quality,
    count_scored_quality,
    quality_latency,
    quality_layout,
)
from ._repetition import SumCore, sum_latency
