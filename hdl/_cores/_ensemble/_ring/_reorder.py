"""The reorder buffer, in which each frame's best word waits until all older frames are finished."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...._codes import butterfly, butterfly_steps, coefficients
from ...._lib import Pipeline, WordPort, countdown, delayed, delayed_flag, named, ram, word_port
from .._views import cyclic_shift
from ._timing import PROBE_CYCLES, RingTiming


class VerdictPort(wiring.PureInterface):
    """The judge's verdict on one pass of one frame.

    Attributes:
        valid: High for one cycle with each verdict.
        tag: The frame's number, which wraps round.
        pass_number: The passes that the frame made before this one.
        finished: High if the frame has stopped.
        improved: High if this pass found a better word than the earlier passes.
        word: That better word, in the positions of the first permutation of this pass.
    """

    valid: Signal
    tag: Signal
    pass_number: Signal
    finished: Signal
    improved: Signal
    word: Signal


def verdict_port(timing: RingTiming) -> wiring.Signature:
    """Return the signature of a `VerdictPort`, as the judge sees it."""
    return wiring.Signature(
        {
            "valid": Out(1),
            "tag": Out(timing.tag_bits),
            "pass_number": Out(timing.pass_bits),
            "finished": Out(1),
            "improved": Out(1),
            "word": Out(timing.group.root.code.n),
        }
    )


class Reorder(wiring.Component):
    """Stores each frame's best word under its tag, and gives the finished words in order.

    A word is stored as its k message bits, which take less memory than its n code bits, and is
    encoded again as it leaves. `timing.latencies` includes this block's cycles.

    Parameters:
        timing: The ring's schedule. The buffer has an entry for each of its tags.

    Ports:
        i: In, `VerdictPort`. At most one verdict in each time slot.
        o: Out, `WordPort`. The words in the order of their tags, `timing.spacing` or more cycles
            apart.
    """

    i: VerdictPort
    o: WordPort

    def __init__(self, timing: RingTiming) -> None:
        self._timing, n = timing, timing.group.root.code.n
        super().__init__({"i": In(verdict_port(timing)), "o": Out(word_port(n))})

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        root, entries = timing.group.root, 1 << timing.tag_bits
        m.submodules.messages = messages = ram(root.code.k, entries)
        m.submodules.flags = flags = ram(1, entries)

        # Every verdict writes the frame's flag, "finished". Only a better word writes its message.
        message, age = self._message(m)
        tag = delayed(m, self.i.tag, age, "tag")
        storing = delayed_flag(m, self.i.valid, age, "storing")
        write_message, write_flag = messages.write_port(), flags.write_port()
        m.d.comb += [write_message.addr.eq(tag), write_message.data.eq(message)]
        keeping = delayed_flag(m, self.i.valid & self.i.improved, age, "keeping")
        m.d.comb += write_message.en.eq(keeping)
        m.d.comb += [write_flag.en.eq(storing), write_flag.addr.eq(tag)]
        m.d.comb += write_flag.data.eq(delayed(m, self.i.finished, age, "finished"))

        # `oldest` is the tag of the next word to leave, and `newest` the last tag written. Frames
        # end their first pass in order, so every flag from `oldest` to `newest` has been written.
        oldest, probe = (Signal(timing.tag_bits, name=name) for name in ("oldest", "probe"))
        newest = Signal(timing.tag_bits, name="newest", init=entries - 1)
        entering = delayed_flag(m, self.i.valid & ~self.i.pass_number.any(), age, "entering")
        with m.If(entering):
            m.d.sync += newest.eq(newest + 1)
        read_message, read_flag = messages.read_port(), flags.read_port()
        m.d.comb += [read_message.addr.eq(probe), read_flag.addr.eq(probe)]

        # A probe reads the entry at `probe`, and is answered PROBE_CYCLES later. So that a word can
        # leave in every cycle, the next probes do not wait for that answer. If a word turns out to
        # be unfinished, the probes after it are dropped, and `probe` goes back to that word.
        probing, missed = Signal(name="probing"), Signal(name="missed")
        resting = countdown(m, probing, timing.spacing - 1, "rest").any()
        # `unasked` is high while `probe` has not passed `newest`. It is a register, which keeps the
        # comparison of the two out of the loop through `probe`.
        unasked = Signal(name="unasked")
        m.d.sync += unasked.eq(entering | missed | (unasked & (resting | (probe != newest))))
        m.d.comb += probing.eq(unasked & ~resting & ~missed)
        answered = delayed_flag(m, delayed_flag(m, probing, 1, "asked") & ~missed, 1, "answered")
        # A memory's output is undefined when the same entry is written, so that probe is repeated.
        clashed = delayed(m, storing & (tag == probe), PROBE_CYCLES, "clashed")
        found = named(m, delayed(m, read_flag.data, 1, "flag") & ~clashed, "found")
        leaving = named(m, answered & found, "leaving")
        m.d.comb += missed.eq(answered & ~found)
        with m.If(missed):
            m.d.sync += probe.eq(oldest)
        with m.Elif(probing):
            m.d.sync += probe.eq(probe + 1)
        with m.If(leaving):
            m.d.sync += oldest.eq(oldest + 1)

        pipe = Pipeline(m, root.depth, butterfly_steps(root.code))
        terms = coefficients(root.code, delayed(m, read_message.data, 1, "fetched"))
        m.d.comb += self.o.word.eq(butterfly(m, terms, "encoded", pipe))
        m.d.comb += self.o.valid.eq(delayed_flag(m, leaving, pipe.elapsed, "leaving"))
        return m

    def _message(self, m: Module) -> tuple[Value, int]:
        """Undo the permutation of the verdict's word, and extract its message.

        Each bit of the pass number that is set undoes the permutations of 2^bit passes.

        Returns:
            The k message bits, and the cycles by which they follow the verdict.
        """
        timing, group = self._timing, self._timing.group
        pipe = Pipeline(m, group.root.depth, timing.storing_steps)
        word, pass_number = self.i.word, self.i.pass_number
        for bit in range(timing.pass_bits):
            undone = cyclic_shift(group, word, -group.views << bit)
            word = named(m, Mux(pass_number[bit], undone, word), f"undone_{bit}")
            ends_a_step = bit % 2 == 1 or bit == timing.pass_bits - 1
            if ends_a_step:
                [word] = pipe.step("word", [word])
                [pass_number] = pipe.also("pass_number", [pass_number])
        terms = butterfly(m, word, "terms", pipe)
        return Cat(terms[s] for s in group.root.code.monomials), pipe.elapsed
