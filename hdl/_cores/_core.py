"""The base classes of the cores' RTL."""

from abc import ABC, abstractmethod

from amaranth.hdl import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...model._common import NumberFormat
from .._lib import FramePort, WordPort, frame_port, word_port


class AnyCore(wiring.Component, ABC):
    """The RTL of a core, with whatever ports its `CoreAdapter` expects."""

    @abstractmethod
    def elaborate(self, platform: object) -> Module: ...


class Core(AnyCore):
    """The base of the cores that take whole frames and give decoded words.

    Nothing can stall a core, and a reset empties it. Its `CoreKind` states its latency.

    Parameters:
        format: The number format of the LLRs.
        n: The number of LLRs in a frame.
        beats: The number of consecutive cycles over which a frame comes in.
        more: Any further ports, by name.

    Ports:
        i: In, a `FramePort` of `n // beats` LLRs a beat. A frame's first beat comes
            `FETCH_CYCLES` after its `i.start`.
        o: Out, a `WordPort` of `n` bits. The words leave in the order in which their frames came.
    """

    i: FramePort
    o: WordPort

    def __init__(self, format: NumberFormat, n: int, beats: int, **more: wiring.Member) -> None:
        super().__init__({"i": In(frame_port(format, n // beats)), "o": Out(word_port(n)), **more})
