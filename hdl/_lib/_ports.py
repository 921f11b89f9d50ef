"""The bundles of ports through which cores and blocks meet. Neither can stall."""

from amaranth.hdl import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from ._logic import llr_array

# Cycles from a frame's `start` to its first beat.
FETCH_CYCLES = 3


class FramePort(wiring.PureInterface):
    """`start` may be high only while `ready` is. FETCH_CYCLES later, `llrs` gives the beats."""

    start: Signal
    ready: Signal
    llrs: data.View


def frame_port(format: NumberFormat, lanes: int) -> wiring.Signature:
    return wiring.Signature(
        {"start": Out(1), "ready": In(1), "llrs": Out(llr_array(format, lanes))}
    )


class WordPort(wiring.PureInterface):
    """`valid` is high for one cycle with each `word`."""

    valid: Signal
    word: Signal


def word_port(n: int) -> wiring.Signature:
    return wiring.Signature({"valid": Out(1), "word": Out(n)})
