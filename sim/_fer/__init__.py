"""Monte Carlo sweeps of error rates, and the search for the best scaling.

A sweep measures every decoder on every channel. Each such pair is a point, and a point's frames are
decoded in batches on a pool of workers.

- `_simulate`: `simulate`, which checks the input, runs a sweep and keeps its result file current.
- `_sweep`: which frames of which point run next.
- `_batch`: one batch of frames, and how its counts add to a point.
- `_progress`: the live table of a running sweep.
- `_explore`: `explore`, the whole of `mfprpa fer`.
- `_combinations`: the decoders that lists of options stand for.
- `_scaling`: the search for the quantiser's best scale.
- `_saturation`: how often signals saturate, and how much of their ranges they use.
- `_false_alarms`: false alarms on frames of noise alone.
- `_failures`: files of the frames that failed.
- `_warnings` and `_clipping`: warnings about a sweep whose results would mislead.
"""

from ._combinations import chosen_decoder, swept_options
from ._explore import Exploration, explore
from ._false_alarms import loudest_noise, quiet_enough, warn_of_loud_noise
from ._progress import Progress
from ._saturation import MAX_FODS, profile, saturation
from ._scaling import best_scaling, fitting_octave, scaled_alone, search_scaling
from ._simulate import (
    DEFAULT_ERRORS,
    DEFAULT_MAX_FRAMES,
    MAX_SEED,
    check_sweep_size,
    checked_stop,
    run_sweep,
    simulate,
)
from ._sweep import Stop
from ._warnings import warn_about
