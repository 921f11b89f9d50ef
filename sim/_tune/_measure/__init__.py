"""The error rates of a search: on the hard frames that all candidates share, and on fresh noise.

- `_baselines.py`: the reference decoder, and the *screen*, a quick decoder that finds hard frames.
- `_hard_frames.py`: the stream of noise, its hard frames, and a design's score on them.
- `_screening.py`: how hard a frame must be to be kept, and how many are gathered.
- `_loss.py`: turning an error rate into a loss in dB.
- `_confirm.py`: measuring the finalists on fresh noise.
"""

from ._baselines import (
    MAX_CANDIDATE_FODS,
    baseline,
    baselines,
    decoders_of,
    reference_design,
    screen_design,
)
from ._confirm import FIRST_FRESH_FRAME, Confirmation, confirm
from ._hard_frames import MOST_LLRS, HardFrames, Noise, Score, block_seconds, frame_work, warm_up
from ._loss import LossCurve, loss_curve, reference_drops
from ._screening import choose_margin, gather_hard_frames, too_few_errors
