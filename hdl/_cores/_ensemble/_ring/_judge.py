"""Gives the verdict on each pass: the frame's best word, and whether it goes round again."""

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ...._lib import Fifo, beat_counter, delayed, delayed_flag, log2, named
from .._views import cyclic_shift
from ._check import StopCheck, tally_layout
from ._reorder import VerdictPort, verdict_port
from ._timing import NOTICE_CYCLES, RingTiming


def state_layout(timing: RingTiming) -> data.StructLayout:
    """Return the layout of what a frame carries from pass to pass, apart from its LLRs."""
    return data.StructLayout(
        {"tally": tally_layout(timing), "pass_number": timing.pass_bits, "tag": timing.tag_bits}
    )


class Judge(wiring.Component):
    """Follows each frame from pass to pass, and decides when it is finished.

    The judge numbers new frames with a *tag*, by which the reorder buffer restores their order.
    Unfinished frames return in the order in which they left, so their states wait in a queue.

    Parameters:
        timing: The ring's schedule.

    Ports:
        fresh: In, 1 bit. High `NOTICE_CYCLES` before the first scores of a new frame.
        resumed: In, 1 bit. The same for a frame that has come round again.
        words: In, n bits for each unit. Each word is in the positions of its own permutation.
        scores: In, one unsigned score for each unit. `words` and `scores` are valid in the first
            cycle of each step, from `timing.to_scores` after the launch.
        threshold: In, unsigned. The least score that `accept` takes, valid with `scores`.
        again: Out, 1 bit. High at `timing.to_verdict` if the frame needs another pass.
        o: Out, `VerdictPort`. The verdict on each pass, one cycle after `again`.
    """

    fresh: Signal
    resumed: Signal
    words: data.View
    scores: data.View
    threshold: Signal
    again: Signal
    o: VerdictPort

    def __init__(self, timing: RingTiming) -> None:
        self._timing, units, root = timing, timing.group.units, timing.group.root
        super().__init__(
            {
                "fresh": In(1),
                "resumed": In(1),
                "words": In(data.ArrayLayout(root.code.n, units)),
                "scores": In(data.ArrayLayout(root.score_bits, units)),
                "threshold": In(0 if timing.stop.accept is None else root.score_bits),
                "again": Out(1),
                "o": Out(verdict_port(timing)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, timing = Module(), self._timing
        group, check_cycles = timing.group, timing.check_cycles
        m.submodules.states = states = Fifo(state_layout(timing), timing.time_slots)
        m.submodules.check = check = StopCheck(timing)

        # Count the steps of the group, and give each step's scores to the check.
        opening, state = self._fetch_state(m, states)
        active, cycle = beat_counter(m, opening, timing.slot_cycles, "judging")
        phase_bits = log2(group.root.beats)
        phase, step = cycle[:phase_bits], cycle[phase_bits:]
        valid = named(m, active & ~phase.any(), "valid")
        m.d.comb += [check.opening.eq(opening), check.before.eq(state.tally)]
        m.d.comb += [check.valid.eq(valid), check.scores.eq(self.scores)]
        m.d.comb += check.threshold.eq(self.threshold)

        # A frame also stops at its last permutation, whatever the rules say.
        pass_number = delayed(m, state.pass_number, 1, "pass_number")
        last_step, last_unit = divmod(timing.stop.views - 1, group.units)
        ends = delayed(m, Cat(step, pass_number) == last_step, check_cycles, "ends")
        stops = named(m, check.stops | ends.shift_left(last_unit), "stops")

        # A word is taken if it is the new best and comes no later than the stop. A frame's very
        # first word counts as the new best even with a score of 0.
        first_step = delayed(m, ~step.any(), check_cycles, "first")
        very_first = delayed(m, ~Cat(step, pass_number).any(), check_cycles, "very_first")
        new_best = check.new_best | very_first
        stopped = Signal(name="stopped", reset_less=True)
        improved = Signal(name="improved", reset_less=True)
        in_time = Cat(~Cat(stopped & ~first_step, stops[:j]).any() for j in range(group.units))
        takes = named(m, new_best & in_time, "takes")
        checked = delayed_flag(m, valid, check_cycles, "checked")
        with m.If(checked):
            m.d.sync += stopped.eq(stopped & ~first_step | stops.any())
            m.d.sync += improved.eq(improved & ~first_step | takes.any())
        word = self._best_word(m, checked, takes)

        # After the group's last step, queue the state of an unfinished frame and give the verdict.
        closing = delayed_flag(m, valid & step.all(), check_cycles + 1, "closing")
        pass_number = delayed(m, pass_number, check_cycles + 1, "late_pass_number")
        tag = delayed(m, state.tag, check_cycles + 2, "tag")
        m.d.comb += [self.again.eq(closing & ~stopped), states.push.eq(self.again)]
        m.d.comb += states.pushed.tally.eq(delayed(m, check.after, 1, "tally"))
        m.d.comb += [states.pushed.pass_number.eq(pass_number + 1), states.pushed.tag.eq(tag)]
        m.d.comb += [self.o.valid.eq(delayed_flag(m, closing, 1, "closed")), self.o.word.eq(word)]
        verdict = {
            "finished": stopped,
            "improved": improved,
            "pass_number": pass_number,
            "tag": tag,
        }
        for name, value in verdict.items():
            m.d.comb += getattr(self.o, name).eq(delayed(m, value, 1, f"closed_{name}"))
        return m

    def _fetch_state(self, m: Module, states: Fifo) -> tuple[Value, data.View]:
        """Make the state of a new frame, or take that of a returning frame from `states`.

        Returns:
            A flag that is high in the cycle before a group's first scores, and the frame's state,
            which is valid for one time slot from that cycle.
        """
        state = Signal(state_layout(self._timing), name="state", reset_less=True)
        fresh = delayed_flag(m, self.fresh, NOTICE_CYCLES - 2, "fresh")
        resumed = delayed_flag(m, self.resumed, NOTICE_CYCLES - 2, "resumed")
        next_tag = Signal(self._timing.tag_bits, name="next_tag")
        m.d.comb += states.pop.eq(self.resumed)
        # A block RAM takes most of a cycle to give its word, so a register follows it directly.
        fetched = delayed(m, states.popped, 1, "fetched")
        with m.If(fresh):
            m.d.sync += [Value.cast(state).eq(0), state.tag.eq(next_tag), next_tag.eq(next_tag + 1)]
        with m.Elif(resumed):
            m.d.sync += state.eq(fetched)
        return delayed_flag(m, fresh | resumed, 1, "opening"), state

    def _best_word(self, m: Module, checked: Value, takes: Value) -> Value:
        """Return the last word taken in the group, two cycles after the last step's `takes`.

        The word is in the positions of the group's first permutation. If the group takes no word,
        the result means nothing, and the reorder buffer does not store it.
        """
        group = self._timing.group
        best = Signal(group.root.code.n, name="best_word", reset_less=True)
        takes = delayed(m, takes, 1, "takes")
        # The register is permuted at each step as the frame is. It therefore always has the
        # positions of unit 0, and no word needs more than fixed wiring to enter it.
        chosen = cyclic_shift(group, best, group.units)
        for j in range(group.units):
            as_unit_0 = cyclic_shift(group, self.words[j], -j)
            word = delayed(m, as_unit_0, self._timing.check_cycles + 1, f"word{j}")
            has_earlier_word = j > 0 or group.steps > 1
            chosen = Mux(takes[j], word, chosen) if has_earlier_word else word
        pauses_between_steps = group.steps > 1 and group.root.beats > 1
        with m.If(delayed(m, checked, 1, "stepping") if pauses_between_steps else 1):
            m.d.sync += best.eq(chosen)
        return cyclic_shift(group, best, group.units - group.views)
