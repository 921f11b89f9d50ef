"""The mean work and throughput of a decoder whose time depends on the data.

- `_mean.py`: predicts the mean cycles a frame from the work that the model does on noisy frames.
- `_blocking.py`: warns if a narrower input beat would make such a core faster.
"""

from ._blocking import warn_of_wide_beat
from ._mean import MeanPeriod, mean_work_share, predict_period
