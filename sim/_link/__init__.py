"""Channels, noise, and trials of random frames."""

from ._channel import KINDS, MAX_SNR_DB, Channel
from ._trials import draw_frames, run_trials
