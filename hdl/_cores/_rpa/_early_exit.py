"""Early exit: a frame is finished as soon as the hard decision of an iteration is a codeword.

Frames then finish out of order, so this block also puts their words back in order.
"""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ....model import Code
from ..._codes import CodewordCheck
from ..._lib import Fifo, WordPort, delayed, delayed_flag, ram, word_port
from ._ports import DecisionPort, ExitPort, decision_port, exit_port


class EarlyExit(wiring.Component):
    """Checks each iteration's hard decision, and gives out the finished words in order.

    Each job gets a number, its *tag*, and its latest decision is stored at that address of a
    memory. The *verdict* on a decision says whether it is a codeword. Verdicts queue for the
    scheduler, except that of a job's last iteration, which ends the job anyway. A word leaves three
    cycles after its codeword check, or later if earlier words hold it up.

    Parameters:
        code: The code that the decisions are checked against.
        depth: The steps of logic between two registers.
        latency: The cycles from a decision to its verdict, more than the check's own latency.
        tag_bits: The width of a tag. At most 2^`tag_bits` jobs may be in flight.
        spacing: The fewest cycles from one word on `o` to the next.

    Ports:
        jobs: In, an `ExitPort` from the scheduler. A verdict shows there `latency` cycles after its
            decision, or once the earlier verdicts have been taken.
        i: In, a `DecisionPort` of `code.n` bits. One decision for each `jobs.begins`, in order.
        o: Out, a `WordPort` of `code.n` bits. The finished words, in the order of their starts.
    """

    jobs: ExitPort
    i: DecisionPort
    o: WordPort

    def __init__(self, code: Code, depth: int, latency: int, tag_bits: int, spacing: int) -> None:
        self._code, self._depth, self._latency, self._spacing = code, depth, latency, spacing
        ports = {"i": In(decision_port(code.n)), "o": Out(word_port(code.n))}
        super().__init__({"jobs": In(exit_port(tag_bits)), **ports})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code, spacing, places = self._code, self._spacing, 1 << len(self.jobs.tag)
        with m.If(self.jobs.starts):
            m.d.sync += self.jobs.tag.eq(self.jobs.tag + 1)

        m.submodules.check = check = CodewordCheck(code, self._depth)
        m.submodules.tags = tags = Fifo(len(self.jobs.tag), places)
        m.submodules.words = words = ram(code.n, places)
        write, read = words.write_port(), words.read_port()
        m.d.comb += [check.word.eq(self.i.word), tags.pop.eq(self.i.valid)]
        m.d.comb += [tags.push.eq(self.jobs.begins), tags.pushed.eq(self.jobs.slot_tag)]
        # Every decision is stored; a later iteration overwrites one that did not end the frame.
        m.d.comb += [
            write.en.eq(delayed_flag(m, self.i.valid, 1, "storing")),
            write.addr.eq(tags.popped),
        ]
        m.d.comb += write.data.eq(delayed(m, self.i.word, 1, "decision"))
        checked = delayed_flag(m, self.i.valid, check.latency, "checked")
        final = delayed(m, self.i.final, check.latency, "final")
        tag = delayed(m, tags.popped, check.latency - 1, "tag")
        self._queue_verdicts(m, checked & ~final, check.is_codeword, check.latency, places)

        # `finished` has a bit for each tag. The oldest job's word leaves when its bit is set, and
        # `rest` has counted down the spacing after the previous word.
        finished = Signal(places, name="finished")
        oldest = Signal.like(self.jobs.tag, name="oldest")
        rest = Signal(range(spacing), name="rest")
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
        m.d.comb += [read.addr.eq(oldest), self.o.word.eq(delayed(m, read.data, 1, "word"))]
        m.d.comb += self.o.valid.eq(delayed_flag(m, leaving, 2, "valid"))
        return m

    def _queue_verdicts(self, m: Module, judged: Value, exits: Value, age: int, depth: int) -> None:
        """Add the scheduler's queue of up to `depth` verdicts.

        `exits` is the verdict, and `judged` is high while it is valid, which is `age` cycles after
        the decision.
        """
        # A verdict must not overtake the LLRs that the next iteration would need.
        wait = self._latency - age - 1
        judged, exits = delayed_flag(m, judged, wait, "judged"), delayed(m, exits, wait, "exits")
        verdicts = Signal(depth, name="verdicts")
        # The pointers have one more bit than an address, to tell a full queue from an empty one.
        head = Signal(range(2 * depth), name="head")
        tail = Signal(range(2 * depth), name="tail")
        with m.If(judged):
            m.d.sync += [verdicts.bit_select(head[:-1], 1).eq(exits), head.eq(head + 1)]
        with m.If(self.jobs.taken):
            m.d.sync += tail.eq(tail + 1)
        m.d.comb += self.jobs.judged.eq(head != tail)
        m.d.comb += self.jobs.leaves.eq(verdicts.bit_select(tail[:-1], 1))
