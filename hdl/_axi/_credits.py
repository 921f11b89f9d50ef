"""The count that lets a frame start only if its word is sure of a place in the output buffer."""

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .._lib import delayed_flag

# The cycles by which the count is late in learning that a word has left.
RETURN_CYCLES = 1


class Credits(wiring.Component):
    """Counts the frames between the input port and the output port.

    The two ports may lie a chip apart, so both events pass through a register before they reach
    the counter, and `room` comes straight from a register too.

    Parameters:
        capacity: The most frames that may be in flight.

    Ports:
        start: In, 1 bit. High for one cycle when a frame starts; allowed only while `room` is high.
        left: In, 1 bit. High for one cycle when a word leaves the output port. The word's place
            shows in `room` `RETURN_CYCLES + 1` cycles later.
        room: Out, 1 bit. High while fewer than `capacity` frames are in flight. It takes account of
            a `start` in the next cycle.
    """

    start: Signal
    left: Signal
    room: Signal

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        super().__init__({"start": In(1), "left": In(1), "room": Out(1, init=1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        started = delayed_flag(m, self.start, 1, "started")
        returned = delayed_flag(m, self.left, RETURN_CYCLES, "returned")
        # `free` counts the free places, but does not yet know of the frame that `started` marks.
        free = Signal(range(self._capacity + 1), name="free", init=self._capacity)
        m.d.sync += free.eq(free + returned - started)
        # With two places free after that frame, one remains even if another frame starts now.
        two_free = free[2:].any() | (free[1:2].any() & Mux(started, free[0], 1))
        m.d.sync += self.room.eq(returned | two_free | (self.room & ~self.start))
        return m
