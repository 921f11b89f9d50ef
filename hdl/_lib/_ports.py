"""The bundles of ports through which cores and blocks meet. Neither can stall."""

from amaranth.hdl import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from ._logic import llr_array, symmetric

# Cycles from a frame's `start` to its first beat.
FETCH_CYCLES = 3


class ArrivalPort(wiring.PureInterface):
    """A frame's beats as they come, with gaps. `llrs` follows `taken` by a cycle, spare lanes 0.

    `start` is high with the last beat's `taken`, and only while `ready` is. Where k varies from
    frame to frame, `k` comes with `start`.
    """

    taken: Signal
    start: Signal
    ready: Signal
    k: Signal
    llrs: data.View


def arrival_port(format: NumberFormat, lanes: int, most_k: int = 0) -> wiring.Signature:
    flags = {"taken": Out(1), "start": Out(1), "ready": In(1)}
    return wiring.Signature(
        {**flags, "k": Out(range(most_k + 1)), "llrs": Out(llr_array(format, lanes))}
    )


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


class MessagePort(wiring.PureInterface):
    """`valid` is high for one cycle with each `message`. `score` is its word's correlation."""

    valid: Signal
    message: Signal
    score: Signal


def message_port(format: NumberFormat, n: int, k: int) -> wiring.Signature:
    score = symmetric(n * format.limit)
    return wiring.Signature({"valid": Out(1), "message": Out(k), "score": Out(score)})
