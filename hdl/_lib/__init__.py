"""Small logic, pipeline registers, memories, and counts for the area estimate."""

from ._logic import (
    invert_if,
    lanes_of,
    less,
    llr_array,
    llr_layout,
    log2,
    lookup,
    saturate,
    select,
    symmetric,
    tabulate,
    twos_complement,
    xor_stage,
)
from ._parts import Parts
from ._pipeline import Pipeline, burst, countdown, cycles_for, delayed, delayed_flag, named
from ._ports import FETCH_CYCLES, FramePort, WordPort, frame_port, word_port
from ._storage import Ring, delays_in_memory, long_delay, ram, rom
