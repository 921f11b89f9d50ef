"""The simulated link: random messages are encoded, sent through a channel, decoded and scored.

- `_channel`: `Channel`, which describes a channel and its SNR.
- `_custom`: `FrameChannel`, the interface of a user's own channel, and the checks on its output.
- `_names`: channels as text, for keys, result files and labels.
- `_trials`: draws numbered frames, decodes them and scores the results.
- `_samples`: small samples of a channel's LLRs, to check the channel or to fit a quantiser.
- `_coding`: kernels that encode messages and find wrong words.
- `_noise`: kernels for random bits, noise, fading and BPSK.
- `_symbols`: kernels for QAM and block fading.

The kernels work on blocks: arrays of shape `(blocks, positions, BLOCK)`, in which `BLOCK` frames
lie side by side so that one vector instruction serves many frames.
"""

from ._channel import (
    CROSSOVERS,
    KINDS,
    MAX_SNR_DB,
    SYMBOL_BITS,
    Channel,
    crossover_at,
    ebn0_of,
    esn0_of,
    is_plain_bpsk,
)
from ._custom import FrameChannel
from ._names import (
    CHANNEL_OPTIONS,
    SNR_NAMES,
    channel_from_text,
    channel_json,
    channel_key,
    channel_names,
    channel_text,
    described,
    extremes,
    noise_level,
)
from ._samples import check_channel, noise_deviation, signed_llrs
from ._trials import count_false_alarms, draw_frames, draw_numbered, gives_noise, run_trials
