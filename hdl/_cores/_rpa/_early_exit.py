"""Early exit: judges each iteration's hard decision, and puts finished words back in order."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

from ....model import Design
from ..._blocks._codeword import CodewordCheck
from ..._blocks._reed import reed_latency
from ..._lib._pipeline import delayed, strobe
from ..._lib._storage import Ring, ram
from ._timing import Level, timing


class EarlyExit(wiring.Component):
    """Gives each frame a `tag` at its `start`, and keeps its word in the place of that number.

    Every iteration but a frame's last gives a verdict. They queue for the scheduler, in order.
    """

    start: Signal
    tag: Signal
    begin: Signal
    begin_tag: Signal
    decided: Signal
    final: Signal
    decision: Signal
    verdict_valid: Signal
    verdict_exit: Signal
    verdict_taken: Signal
    valid: Signal
    word: Signal

    def __init__(self, design: Design, level: Level) -> None:
        self._design, self._level = design, level
        tag = ceil_log2(timing(design).frames_in_flight)
        inputs = ("start", "begin", "decided", "final", "verdict_taken")
        super().__init__(
            {name: In(1) for name in inputs}
            | {name: Out(1) for name in ("verdict_valid", "verdict_exit", "valid")}
            | {
                "tag": Out(tag),
                "begin_tag": In(tag),
                "decision": In(design.n),
                "word": Out(design.n),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        design, places = self._design, 1 << len(self.tag)
        with m.If(self.start):
            m.d.sync += self.tag.eq(self.tag + 1)

        m.submodules.check = check = CodewordCheck(design)
        m.submodules.tags = tags = Ring(len(self.tag), places)
        m.submodules.words = words = ram(design.n, places)
        write, read = words.write_port(), words.read_port()
        m.d.comb += [check.word.eq(self.decision), tags.pop.eq(self.decided)]
        m.d.comb += [tags.push.eq(self.begin), tags.pushed.eq(self.begin_tag)]
        # Every decision is stored; a later iteration overwrites one that did not end the frame.
        m.d.comb += [write.en.eq(strobe(m, self.decided, 1, "storing")), write.addr.eq(tags.popped)]
        m.d.comb += write.data.eq(delayed(m, self.decision, 1, "decision"))
        checked = strobe(m, self.decided, check.latency, "checked")
        final = delayed(m, self.final, check.latency, "final")
        tag = delayed(m, tags.popped, check.latency - 1, "tag")
        self._queue_verdicts(m, checked & ~final, check.is_codeword, check.latency, places)

        finished, oldest = Signal(places), Signal.like(self.tag)
        # Reed's decoder, if it follows, takes one word at a time.
        spacing = reed_latency(design) if design.reed else 1
        rest = Signal(range(spacing))
        leaving = finished.bit_select(oldest, 1) & ~rest.any()
        ending = checked & (final | check.is_codeword)
        m.d.sync += finished.eq(
            Cat(
                finished[place] & ~(leaving & (oldest == place)) | (ending & (tag == place))
                for place in range(places)
            )
        )
        m.d.sync += [
            oldest.eq(oldest + leaving),
            rest.eq(Mux(leaving, spacing - 1, rest - rest.any())),
        ]
        m.d.comb += [read.addr.eq(oldest), self.word.eq(delayed(m, read.data, 1, "word"))]
        m.d.comb += self.valid.eq(strobe(m, leaving, 2, "valid"))
        return m

    def _queue_verdicts(self, m: Module, judged: Any, exits: Any, age: int, depth: int) -> None:
        # A verdict must not overtake the LLRs that the next iteration would need.
        wait = self._level.verdict - age - 1
        judged, exits = strobe(m, judged, wait, "judged"), delayed(m, exits, wait, "exits")
        verdicts, head, tail = Signal(depth), Signal(range(2 * depth)), Signal(range(2 * depth))
        with m.If(judged):
            m.d.sync += [verdicts.bit_select(head[:-1], 1).eq(exits), head.eq(head + 1)]
        with m.If(self.verdict_taken):
            m.d.sync += tail.eq(tail + 1)
        m.d.comb += self.verdict_valid.eq(head != tail)
        m.d.comb += self.verdict_exit.eq(verdicts.bit_select(tail[:-1], 1))
