"""The bundles of ports through which frames enter a core and results leave it.

Once a transfer has started, neither side can stall it. Each class describes a bundle and types its
members. The function below it makes the signature, as the sender sees it.
"""

from amaranth.hdl import Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from ._logic import llr_array, symmetric

# The cycles from a frame's `start` to its first beat, in which the sender reads it from a memory.
FETCH_CYCLES = 3


class ArrivalPort(wiring.PureInterface):
    """The beats of frames as they arrive at the decoder's input, with any gaps between them.

    This is a frame of three beats, with a gap after the first::

        taken  1   .   1   1   .
        start  .   .   .   1   .
        llrs   .   b0  .   b1  b2

    Attributes:
        taken: High for one cycle for each beat.
        start: High with the `taken` of a frame's last beat; allowed only while `ready` is high.
        ready: From the receiver. High while a frame may start.
        k: The frame's number of message bits, valid with `start`. It has no bits unless k varies by
            frame.
        llrs: The beat, one cycle after its `taken`. Unused lanes are 0.
    """

    taken: Signal
    start: Signal
    ready: Signal
    k: Signal
    llrs: data.View


def arrival_port(format: NumberFormat, lanes: int, most_k: int = 0) -> wiring.Signature:
    """Return the signature of an `ArrivalPort`. `most_k` is the largest k, or 0 if k is fixed."""
    flags = {"taken": Out(1), "start": Out(1), "ready": In(1)}
    return wiring.Signature(
        {**flags, "k": Out(range(most_k + 1)), "llrs": Out(llr_array(format, lanes))}
    )


class FramePort(wiring.PureInterface):
    """Whole frames, each in consecutive beats.

    This is a frame of two beats::

        cycle  0   1   2   3   4
        ready  1
        start  1   .   .   .   .
        llrs   .   .   .   b0  b1

    Attributes:
        start: High for one cycle to start a frame; allowed only while `ready` is high.
        ready: From the receiver. High while a frame may start.
        llrs: The frame's beats, from `FETCH_CYCLES` cycles after `start`.
    """

    start: Signal
    ready: Signal
    llrs: data.View


def frame_port(format: NumberFormat, lanes: int) -> wiring.Signature:
    """Return the signature of a `FramePort` with `lanes` LLRs in a beat."""
    return wiring.Signature(
        {"start": Out(1), "ready": In(1), "llrs": Out(llr_array(format, lanes))}
    )


class WordPort(wiring.PureInterface):
    """Decoded words, each in one cycle.

    Attributes:
        valid: High for one cycle with each word.
        word: The word. Bit z is code position z.
    """

    valid: Signal
    word: Signal


def word_port(n: int) -> wiring.Signature:
    """Return the signature of a `WordPort` for words of `n` bits."""
    return wiring.Signature({"valid": Out(1), "word": Out(n)})


class MessagePort(wiring.PureInterface):
    """Decoded messages, each in one cycle.

    Attributes:
        valid: High for one cycle with each message.
        message: The message bits.
        score: The correlation of the message's codeword with the frame's LLRs.
    """

    valid: Signal
    message: Signal
    score: Signal


def message_port(format: NumberFormat, n: int, k: int) -> wiring.Signature:
    """Return the signature of a `MessagePort` for up to `n` LLRs and `k` message bits."""
    score = symmetric(n * format.limit)
    return wiring.Signature({"valid": Out(1), "message": Out(k), "score": Out(score)})
