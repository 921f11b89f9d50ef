"""Aggregation: the accumulator that adds up the votes, and the scaler that divides the totals.

A *vote* is what one projection adds to a position's total: the LLR of the position's partner,
negated if the projection's decoded bit is 1. With the option `vote_bits`, votes are *narrow*: each
is an odd number 2h + 1, of which the hardware carries only h. With the option `own_weight`, a
position's *own LLR* also counts as that many votes.
"""

from collections.abc import Sequence

from amaranth.hdl import Cat, Const, Module, Mux, Shape, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ....model._rpa import Rpa
from ..._lib import (
    Pipeline,
    cycles_for,
    delayed,
    delayed_flag,
    elements,
    invert_if,
    llr_array,
    lookup,
    named,
    ram,
    saturate,
    saturate_unsigned,
    select,
    symmetric,
)
from ._voters import voter_shape

_SCALER_STEPS = 2
# Running totals of more beats than this are kept in a memory.
MOST_BEATS_IN_REGISTERS = 4


def _vote_steps(rpa: Rpa, units: int) -> int:
    """Return the steps of logic that form the votes and add those of all units in a tree."""
    # A saturating total (`acc_bits`) depends on the order of its votes, so it cannot use a tree.
    tree_steps = 0 if rpa.acc_bits is not None else (units - 1).bit_length()
    return 1 + tree_steps


def accumulator_latency(rpa: Rpa, depth: int, units: int) -> int:
    """Return the latency of an `Accumulator` with these parameters."""
    return cycles_for(depth, _vote_steps(rpa, units)) + 1


def scaler_latency(depth: int) -> int:
    """Return the latency of a `Scaler` with `depth` steps of logic between registers."""
    return cycles_for(depth, _SCALER_STEPS)


def is_narrowed(rpa: Rpa, count: int) -> bool:
    """Return whether a total over `count` projections can pass its limit, and so must saturate."""
    return rpa.acc_limit(count) < rpa.vote_limit * (count + rpa.own_weight)


def total_array(rpa: Rpa, count: int, lanes: int) -> data.ArrayLayout:
    """Return the layout of `lanes` signed totals, each over at most `count` projections."""
    return data.ArrayLayout(symmetric(rpa.acc_limit(count)), lanes)


def sum_shape(rpa: Rpa, limit: int) -> Shape:
    """Return the shape in which one position keeps a sum of votes whose magnitude is up to `limit`.

    Narrow votes are all odd, so the sum's lowest bit is the same at every position. That bit is
    kept once for all positions, and is not part of this shape.
    """
    width = symmetric(limit).width
    return signed(width - 1 if rpa.vote_bits else width)


def _plus(total: Value, vote: Value) -> Value:
    """Return `total` plus a `vote` whose lowest bit is a carry into the addition.

    To negate a number is to invert it and add 1. A vote carries that 1 as an extra bit below its
    value, so that the adder's carry input can add it for free.
    """
    return total + vote[1:].as_signed() + vote[0]


def _merged(vote: Value, other: Value) -> Value:
    """Return the sum of two votes in the form that `_plus` takes. The carry of `other` remains."""
    return Cat(other[0], _plus(other[1:].as_signed(), vote)).as_signed()


class Accumulator(wiring.Component):
    """Adds up each position's votes over an iteration, as the model's `accumulate` does.

    In each step, every unit gives every position one vote. A step is `beats` consecutive cycles
    with `valid` high, each for `lanes` positions. All inputs are read in those cycles. The totals
    follow each beat of the last step by `latency` cycles. With one beat and a latency of 2::

        cycle   0   1   2   3   4
        valid   1   1   1   .   .
        first   1   .   .   .   .
        last    .   .   1   .   .
        done    .   .   .   .   1

    Parameters:
        rpa: The decoder, which gives the word lengths and the weight of the own LLRs.
        depth: The steps of logic between two registers.
        count: The most projections in an iteration.
        lanes: The positions in a beat.
        units: The votes that each position gets in a step.
        beats: The cycles of a step.
        rotation: If given, the running totals move between steps: position z takes over the total
            of position `rotation[z]`. This works only with one beat.
        gaps: Whether idle cycles may come between the steps of an iteration. With one beat and no
            gaps, the running totals need no enable.

    Ports:
        llrs: In, for each unit `lanes` values in `voter_shape`. The votes before their negation.
        flips: In, for each unit `lanes` bits. A 1 negates the vote of that lane.
        muted: In, a bit for each unit. High if the unit has no vote in this step. Unit 0 always
            votes, and its bit is ignored.
        own: In, 1 bit. High if unit 0 carries the positions' own LLRs. These count `rpa.own_weight`
            times, and are never negated.
        valid: In, 1 bit. High in each cycle of a step.
        first: In, 1 bit. High throughout an iteration's first step. It is not needed with one beat,
            where the totals are cleared after each last step.
        last: In, 1 bit. High throughout an iteration's last step.
        totals: Out, `lanes` signed totals. Valid with `done`, and held until the next `done`.
        done: Out, 1 bit. High `latency` cycles after each beat of the last step.
    """

    llrs: list[data.View]
    flips: list[Signal]
    muted: Signal
    own: Signal
    valid: Signal
    first: Signal
    last: Signal
    totals: data.View
    done: Signal

    def __init__(
        self,
        rpa: Rpa,
        depth: int,
        count: int,
        lanes: int,
        *,
        units: int = 1,
        beats: int = 1,
        rotation: Sequence[int] | None = None,
        gaps: bool = True,
    ) -> None:
        self._rpa, self._count, self._lanes, self._units = rpa, count, lanes, units
        self._depth, self._beats, self._gaps = depth, beats, gaps
        self._rotation = rotation or range(lanes)
        self.latency = accumulator_latency(rpa, depth, units)
        ports = {"llrs": In(data.ArrayLayout(voter_shape(rpa), lanes)).array(units)}
        ports |= {"flips": In(lanes).array(units), "muted": In(units)}
        ports |= dict.fromkeys(("own", "valid", "first", "last"), In(1))
        super().__init__(ports | {"totals": Out(total_array(rpa, count, lanes)), "done": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rpa, limit = self._rpa, self._rpa.acc_limit(self._count)
        carries, is_odd = self._count_odd_votes(m) if rpa.vote_bits else ([], None)
        addends = self._addends(m, carries)
        # These two flags are one cycle ahead of the addition that they belong to.
        valid = delayed_flag(m, self.valid, self.latency - 2, "valid")
        last = delayed(m, self.last, self.latency - 2, "last")

        sums = [Signal(sum_shape(rpa, limit), name=f"sum_{z}") for z in range(self._lanes)]
        running = (
            self._in_place(m, sums, valid, last)
            if self._beats == 1
            else self._looped(m, sums, valid)
        )
        narrowed = is_narrowed(rpa, self._count)
        for z, total in enumerate(running):
            for unit in addends:
                total = _plus(total, unit[z])
                if narrowed:
                    total = saturate(named(m, total, f"unsaturated_{z}"), limit)
            m.d.comb += sums[z].eq(total)

        finish = delayed_flag(m, valid & last, 1, "finish")
        totals = Signal(self.totals.shape(), name="totals", reset_less=True)
        lowest = [] if is_odd is None else [delayed(m, is_odd, self.latency - 1, "is_odd")]
        with m.If(finish):
            m.d.sync += totals.eq(Cat(Cat(*lowest, each) for each in sums))
        m.d.comb += self.totals.eq(totals)
        m.d.sync += self.done.eq(finish)
        return m

    def _count_odd_votes(self, m: Module) -> tuple[list[Value], Value]:
        """Keep the lowest bit of the totals, which narrow votes make the same at every position.

        A position adds up only the h of each vote 2h + 1. The 1s are counted here, and every second
        one becomes a carry into all positions' adders.

        Returns:
            Each unit's carry, and the lowest bit of the totals after this step.
        """
        before = Signal(name="odd_so_far")
        # An own LLR with a weight above 1 is an even vote, and a muted unit's vote is 0.
        odd_votes = [~self.own if self._rpa.own_weight > 1 else Const(1, 1)]
        odd_votes += [~self.muted[unit] for unit in range(1, self._units)]
        carries, so_far = [], before
        for unit, is_odd in enumerate(odd_votes):
            carries.append(named(m, so_far & is_odd, f"carry_{unit}"))
            so_far = named(m, so_far ^ is_odd, f"odd_after_{unit}")
        beat = Signal(range(self._beats), name="voting_beat")
        with m.If(self.valid):
            m.d.sync += beat.eq(beat + 1)
            with m.If(beat.all()):
                m.d.sync += before.eq(so_far & ~self.last)
        return carries, so_far

    def _addends(self, m: Module, carries: list[Value]) -> list[list[Signal]]:
        """Return the rows of `lanes` values that a step adds to the totals, in `_plus`'s form.

        A tree of adders merges the units' votes into one row, unless `acc_bits` is set. Then each
        unit keeps its own row.
        """
        rpa = self._rpa
        pipe = Pipeline(m, self._depth, _vote_steps(rpa, self._units))
        votes = [
            Cat(carries[unit], self._narrow_vote(unit, z)).as_signed()
            if rpa.vote_bits
            else self._vote(m, unit, z)
            for z in range(self._lanes)
            for unit in range(self._units)
        ]
        # `flat` holds `units` values for each lane, and each value is the sum of `merged` votes.
        flat, units, merged = pipe.step("vote", votes), self._units, 1
        while units > 1 and rpa.acc_bits is None:
            merged *= 2
            shape = signed(sum_shape(rpa, rpa.vote_limit * max(merged, rpa.own_weight)).width + 1)
            lanes = [flat[at : at + units] for at in range(0, len(flat), units)]
            sums = (
                _merged(lane[at], lane[at + 1]) if at + 1 < units else lane[at]
                for lane in lanes
                for at in range(0, units, 2)
            )
            flat, units = pipe.step("votes", sums, shape), (units + 1) // 2
        return [flat[unit::units] for unit in range(units)]

    def _vote(self, m: Module, unit: int, z: int) -> Value:
        """Return the full-width vote of `unit` for lane `z`, in the form that `_plus` takes."""
        llr, flip, weight = self.llrs[unit][z], self.flips[unit][z], self._rpa.own_weight
        carries_own = unit == 0 and weight > 0
        negative = named(m, llr.negative ^ (flip & ~self.own if carries_own else flip), "negative")
        magnitude = llr.magnitude
        if carries_own:
            magnitude = Mux(self.own, magnitude.shift_left(weight.bit_length() - 1), magnitude)
        vote = Cat(negative, invert_if(negative, magnitude), negative).as_signed()
        return Mux(self.muted[unit], Const(0, vote.shape()), vote) if unit else vote

    def _narrow_vote(self, unit: int, z: int) -> Value:
        """Return half of the narrow vote of `unit` for lane `z`, rounded down."""
        voter, weight = Value.cast(self.llrs[unit][z]), self._rpa.own_weight
        half = invert_if(self.flips[unit][z], voter).as_signed()
        if unit:
            return Mux(self.muted[unit], Const(0, half.shape()), half)
        if not weight:
            return half
        # The weight w is a power of two, and half of w (2h + 1), rounded down, is w h + w // 2.
        own = Cat(Const(weight // 2, weight.bit_length() - 1), voter).as_signed()
        return Mux(self.own, own, half)

    def _in_place(self, m: Module, sums: list[Signal], valid: Value, last: Value) -> list[Value]:
        """Return the running totals for steps of one beat: a register for each position.

        The registers take `sums` in each step. `valid` and `last` come a cycle before `sums`.
        """
        # The flip-flops' own reset input clears the totals after an iteration. A mask in front of
        # the adders would cost LUTs.
        clear = Signal(name="clear", init=1)
        m.d.sync += clear.eq(valid & last if self._gaps else ~valid | last)
        advance = delayed_flag(m, valid, 1, "advance") if self._gaps else Const(1)
        running = [Signal.like(x, name=f"running_{z}", reset_less=True) for z, x in enumerate(sums)]
        with m.If(clear):
            m.d.sync += [total.eq(0) for total in running]
        with m.Elif(advance):
            m.d.sync += [total.eq(new) for total, new in zip(running, sums, strict=True)]
        return [running[z] for z in self._rotation]

    def _looped(self, m: Module, sums: list[Signal], valid: Value) -> list[Value]:
        """Return the running totals for steps of several beats: this beat's `sums` of a step ago.

        They circulate through `beats` registers, or through a memory if there are many beats. In an
        iteration's first step they read as 0.
        """
        advance = delayed_flag(m, valid, 1, "advance")
        oldest: Value = Cat(sums)
        if self._beats <= MOST_BEATS_IN_REGISTERS:
            for beat in range(self._beats):
                older = Signal(len(oldest), name=f"running_{beat}", reset_less=True)
                with m.If(advance):
                    m.d.sync += older.eq(oldest)
                oldest = older
        else:
            m.submodules.running = running = ram(len(oldest), self._beats)
            write, read = running.write_port(), running.read_port()
            beat = Signal(range(self._beats), name="beat")
            with m.If(valid):
                m.d.sync += beat.eq(beat + 1)
            m.d.comb += [read.addr.eq(beat), write.addr.eq(delayed(m, beat, 1, "beat"))]
            m.d.comb += [write.en.eq(advance), write.data.eq(oldest)]
            oldest = read.data
        first = delayed(m, self.first, self.latency - 1, "first")
        layout = data.ArrayLayout(sums[0].shape(), self._lanes)
        return elements(data.View(layout, Mux(first, 0, oldest)))


def _half(shift: int) -> int:
    """Return the constant to add before a right shift, so that the shift rounds to the nearest."""
    return 1 << shift - 1 if shift > 0 else 0


class Scaler(wiring.Component):
    """Turns totals into the next iteration's LLRs, as the model's `rescale` does.

    It shifts each magnitude by an amount that depends on the iteration's number of projections,
    rounds it and saturates it. It takes a beat in every cycle, and has a latency of `latency`.

    Parameters:
        rpa: The decoder, which gives the number format and the shifts.
        depth: The steps of logic between two registers.
        counts: The numbers of projections that a total may have been added up over.
        lanes: The totals in a beat.
        widest: The number of projections for which the accumulator's totals are sized.

    Ports:
        totals: In, `lanes` signed totals.
        which: In, an index into `counts`. Valid one cycle before the `totals` that it is for.
        llrs: Out, `lanes` LLRs. Valid `latency` cycles after `totals`.
    """

    totals: data.View
    which: Signal
    llrs: data.View

    def __init__(
        self, rpa: Rpa, depth: int, counts: Sequence[int], lanes: int, widest: int
    ) -> None:
        self._rpa, self._depth, self._counts = rpa, depth, counts
        self.latency = scaler_latency(depth)
        ports = {"totals": In(total_array(rpa, widest, lanes)), "which": In(range(len(counts)))}
        super().__init__(ports | {"llrs": Out(llr_array(rpa.format, lanes))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rpa, width = self._rpa, self._rpa.format.limit.bit_length()
        pipe = Pipeline(m, self._depth, _SCALER_STEPS)
        wanted = [rpa.total_shift(count) for count in self._counts]
        shifts = sorted(set(wanted))
        half = delayed(m, lookup(self.which, [_half(shift) for shift in wanted]), 1, "half")
        choice = delayed(m, lookup(self.which, list(map(shifts.index, wanted))), 1, "choice")

        totals = elements(self.totals)
        # One adder both completes the negation of a negative total and adds the rounding constant.
        rounded = pipe.step("rounded", (invert_if(x[-1], x[:-1]) + half + x[-1] for x in totals))
        [signs, choice] = pipe.also("aside", [Cat(x[-1] for x in totals), choice])
        largest = rpa.acc_limit(max(self._counts)) + _half(shifts[-1])
        llrs = []
        for z, magnitude in enumerate(rounded):
            used = magnitude[: largest.bit_length()]
            shifted = select(choice, [used >> s if s >= 0 else used << -s for s in shifts])
            llrs.append(Cat(saturate_unsigned(named(m, shifted, f"shifted_{z}"), width), signs[z]))
        m.d.comb += self.llrs.eq(Cat(pipe.step("llr", llrs)))
        return m
