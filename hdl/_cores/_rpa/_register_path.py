"""The order-2 data path that keeps a whole vector of LLRs in registers.

It is used if `units` is 1 or more, and always with cyclic selection. `RamPath` serves the other
cases.
"""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import or_

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from ....model._common import shifted_positions
from ....model._rpa import pairs
from ..._blocks import FhtCore, Projection
from ..._lib import (
    beat_counter,
    delayed,
    delayed_flag,
    elements,
    llr_layout,
    long_delay,
    lookup,
    named,
    select,
)
from ._accumulator import Accumulator
from ._datapath import Datapath
from ._network import Network, pair_routing, unpaired_first_order
from ._scheduler import Stepper
from ._timing import Slot
from ._voters import voter_shape, voters_of

# The two registers of LLRs: the early one for the projections, and the late one for the votes.
_Held = tuple[list[Value], list[Value]]


class RegisterPath(Datapath):
    """A `Datapath` that starts `level.units` projections in each step.

    Two registers hold the LLRs. The *early* one feeds the projections. The *late* one is loaded
    when the first decoded words are about to come back, and feeds the votes::

        llrs -+-> early --> pair --> Projection --> FhtCore --> flips
              |                                                   v
              +-> delay line --> late --> partner ---------> Accumulator -+-> o
                                                                          +-> Scaler --> scaled

    `flips` gives each position the decoded bit of its pair, which says whether to negate its vote.
    Each unit has its own path from the two registers to the accumulator. With cyclic selection,
    both registers and the totals rotate at each step, so `pair`, `partner` and `flips` are fixed
    wiring. Otherwise they are logic that follows each projection's direction.

    The fields `decided` and `scaled` of each `Slot` give the latencies, which count from the cycle
    before `i.begin`.

    Parameters:
        table: The level's steps, with its sizes, its timing and the decoder's options.

    Ports:
        i: In, a `SlotPort`. Begins a time slot, and names the iteration to run.
        llrs: In, `level.lanes` LLRs. The iteration's input, in `level.beats` consecutive cycles
            from `LEAD` cycles after `i.begin`.
        o: Out, a `DecisionPort` of `level.n` bits. The hard decision of a job's last iteration, or
            with early exit of every iteration, in the slot's cycle `decided`.
        scaled_valid: Out, 1 bit. High with each beat on `scaled`.
        scaled: Out, `level.lanes` LLRs. The next iteration's input, in consecutive beats from the
            slot's cycle `scaled`. A job's last iteration gives none.
    """

    def elaborate(self, platform: object) -> Module:
        m = Module()
        rpa, level, path = self._rpa, self._level, self._level.path
        fold, rotates = self._options.units.denominator, self._table.rotates
        stepper = self._add_stepper(m, fold)
        to_votes, to_partners = level.to_votes, level.to_partners

        # `line[age]` is the beat that came `age` cycles ago, so the line holds the whole vector in
        # the cycle of the last beat.
        line = [Value.cast(self.llrs)]
        for beat in range(1, level.beats):
            line.append(delayed(m, line[-1], 1, f"line{beat}"))
        early = self._hold(m, stepper, line, 0, "early")
        # The late register needs the same beats `to_partners` cycles later, as voters. Its line
        # shares as many registers with the first line as it can.
        if to_partners >= level.beats:
            voters = voters_of(m, rpa, line[-1])
            line = [long_delay(m, voters, to_partners - level.beats + 1, "late_line")]
        elif rpa.vote_bits:
            line = [voters_of(m, rpa, line[to_partners])]
        else:
            line = line[to_partners:]
        while len(line) < level.beats:
            line.append(delayed(m, line[-1], 1, f"late_line{len(line)}"))
        late = self._hold(m, stepper, line, to_partners, "late")

        m.submodules.accumulator = accumulator = Accumulator(
            rpa,
            self._options.depth,
            level.largest_count,
            level.n,
            units=level.units,
            rotation=shifted_positions(level.m, level.units) if rotates else None,
            gaps=fold > 1,
        )
        voting = stepper.valid & (stepper.beat == 0)
        m.d.comb += accumulator.valid.eq(delayed_flag(m, voting, to_votes, "voting"))
        for name in ("own", "muted", "last"):
            m.d.comb += getattr(accumulator, name).eq(
                delayed(m, stepper.step[name], to_votes, name)
            )
        add_unit = self._add_cyclic_unit if rotates else self._add_routed_unit
        for unit in range(level.units):
            add_unit(m, unit, stepper, (early, late), accumulator)

        # `ending` is high one cycle before an iteration's totals appear.
        ending = delayed_flag(
            m, accumulator.valid & accumulator.last, path.accumulate - 1, "ending"
        )
        slot = delayed(m, stepper.slot, to_votes + path.accumulate - 1, "slot")
        self._add_outputs(m, ending, slot, elements(accumulator.totals))
        return m

    def _hold(
        self, m: Module, stepper: Stepper, line: list[Value], lag: int, name: str
    ) -> list[Value]:
        """Add a register that loads a whole vector from a `line` of beats, and return its elements.

        The register holds each step's LLRs `lag` cycles after the stepper gives that step.
        """
        level = self._level
        due = delayed_flag(m, self.i.begin, self.LEAD + level.beats - 2 + lag, f"{name}_due")
        # This last register has no reset. With a reset, synthesis would merge it with a register of
        # the longer line of flags, and it would sit far from the many flip-flops that it drives.
        load = delayed(m, due, 1, f"{name}_load")
        layout = data.ArrayLayout(len(line[0]) // level.lanes, level.n)
        arriving = elements(data.View(layout, Cat(*reversed(line))))
        held = [Signal(len(x), name=f"{name}_{z}", reset_less=True) for z, x in enumerate(arriving)]
        enable = load
        if self._table.rotates:
            order = shifted_positions(level.m, level.units)
            arriving = [Mux(load, x, held[z]) for x, z in zip(arriving, order, strict=True)]
            # Between iterations the register may rotate freely. So it needs an enable only if it
            # must stand still within an iteration: while a folded unit takes several cycles over a
            # step, or during idle steps.
            enable = Const(1)
            if len(stepper.beat) or any(slot.waits for slot in level.slots):
                rotate = delayed_flag(m, stepper.ending, lag, f"{name}_rotate")
                enable = delayed(m, due | rotate, 1, f"{name}_enable")
        with m.If(enable):
            m.d.sync += [old.eq(new) for old, new in zip(held, arriving, strict=True)]
        return list(held)

    def _add_decoder(self, m: Module, unit: int, stepper: Stepper, a: Value, b: Value) -> Value:
        """Add a unit's projection and FHT for the pairs (`a`, `b`), and return the decoded word."""
        rpa, points, fold = self._rpa, self._level.n // 2, self._options.units.denominator
        m.submodules[f"projection{unit}"] = projection = Projection(
            rpa.format, self._options.depth, points // fold
        )
        m.submodules[f"fht{unit}"] = fht = FhtCore(
            rpa.format, self._options.depth, points, fold, self._options.merge_fht
        )
        m.d.comb += [projection.a.eq(a), projection.b.eq(b), fht.llrs.eq(projection.y)]
        m.d.comb += fht.beat.eq(delayed(m, stepper.beat, self._level.path.issue, "fht_beat"))
        return fht.word

    def _add_cyclic_unit(
        self, m: Module, unit: int, stepper: Stepper, held: _Held, accumulator: Accumulator
    ) -> None:
        """Add a unit for cyclic selection, which reads the rotating registers by fixed wiring.

        Unit u pairs the positions that are neighbours after a further cyclic shift of u.
        """
        level, fold, (early, late) = self._level, self._options.units.denominator, held
        first, second = (side.tolist() for side in pairs(level.m, 1, unit))
        a, b = (
            select(stepper.beat, _beats([early[z] for z in side], fold)) for side in (first, second)
        )
        selecting = 1 if fold > 1 else 0
        a, b = delayed(m, a, selecting, "a"), delayed(m, b, selecting, "b")
        word = self._add_decoder(m, unit, stepper, a, b)

        cosets = {z: k for side in (first, second) for k, z in enumerate(side)}
        partners = dict(zip(first + second, second + first, strict=True))
        llrs: Value = Cat(late[partners[z]] for z in range(level.n))
        if unit == 0 and self._rpa.own_weight:
            llrs = named(m, Mux(accumulator.own, Cat(late), llrs), "voters")
        m.d.comb += accumulator.llrs[unit].eq(llrs)
        m.d.comb += accumulator.flips[unit].eq(Cat(word[cosets[z]] for z in range(level.n)))

    def _add_routed_unit(
        self, m: Module, unit: int, stepper: Stepper, held: _Held, accumulator: Accumulator
    ) -> None:
        """Add a unit whose networks follow the direction that each step gives it."""
        n, llr = self._level.n, llr_layout(self._rpa.format)
        to_partners, retire, (early, late) = self._level.to_partners, self._level.path.retire, held
        to_word = self._level.to_votes - retire
        routing = pair_routing(self._rpa, self._level.m)
        m.submodules[f"pair{unit}"] = pair = Network(self._options.depth, routing, n, llr)
        partner = Network(self._options.depth, "partner", n, voter_shape(self._rpa))
        m.submodules[f"partner{unit}"] = partner
        paired = elements(pair.o)
        word = self._add_decoder(m, unit, stepper, Cat(paired[: n // 2]), Cat(paired[n // 2 :]))

        # `directions[c]` is the direction for a block that works `c` cycles after the step. It
        # comes one cycle before that, as the networks need.
        directions = [stepper.next_step.directions[unit], stepper.step.directions[unit]]
        while len(directions) <= max(to_partners, to_word):
            directions.append(delayed(m, directions[-1], 1, f"direction{unit}_{len(directions)}"))
        flips = unpaired_first_order(m, word, directions[to_word], retire, f"flips{unit}", routing)
        m.d.comb += [pair.direction.eq(directions[0]), pair.i.eq(Cat(early))]
        m.d.comb += [partner.direction.eq(directions[to_partners]), partner.i.eq(Cat(late))]
        m.d.comb += [accumulator.llrs[unit].eq(partner.o), accumulator.flips[unit].eq(flips)]

    def _add_outputs(self, m: Module, ending: Value, next_slot: Value, totals: list[Value]) -> None:
        """Drive the hard decision and the next iteration's LLRs from an iteration's `totals`.

        `ending` is high one cycle before the totals appear, and `next_slot` then names their slot.
        """
        table, level = self._table, self._level
        slot = Signal(len(next_slot), name="slot", reset_less=True)
        with m.If(ending):
            m.d.sync += slot.eq(next_slot)

        def shift_to_frame_order(each: Slot) -> int | None:
            whole_shift, _ = table.shift_at_last_step(each)
            return -whole_shift if each.final or level.exits else None

        def shift_to_next_iteration(each: Slot) -> int | None:
            # The next iteration starts at the cyclic shift that follows this one's last projection.
            _, shift_in_slot = table.shift_at_last_step(each)
            return None if each.final else each.iteration.count - shift_in_slot

        signs = self._shifted(slot, [total[-1] for total in totals], shift_to_frame_order, Cat)
        m.d.comb += self.o.word.eq(delayed(m, signs, 1, "word"))
        self._announce_decision(m, ending, next_slot)

        if all(each.final for each in level.slots):
            return
        reading, _ = beat_counter(m, ending, level.beats, "reading")
        # Each beat is selected by a flag of its own. If a counter selected them, its lowest bit
        # would have to drive the multiplexers of half of the totals.
        beats = [delayed(m, ending, 1, "beat0")]
        while len(beats) < level.beats:
            beats.append(delayed(m, beats[-1], 1, f"beat{len(beats)}"))
        chosen = self._shifted(
            slot, totals, shift_to_next_iteration, lambda values: _flagged_beat(values, beats)
        )
        scaling = delayed_flag(m, reading, 1, "scaling")
        self._add_scaler(m, scaling, slot, delayed(m, chosen, 1, "chosen"))

    def _shifted(
        self,
        slot: Value,
        values: list[Value],
        shift_of: Callable[[Slot], int | None],
        take: Callable[[list[Value]], Value],
    ) -> Value:
        """Return `take(values)`, after the cyclic shift of `values` that the current `slot` needs.

        `shift_of` gives each time slot's shift, or None if the slot does not use the result. If the
        registers do not rotate, no shift is needed.
        """
        if not self._table.rotates:
            return take(values)
        wanted = [shift_of(each) for each in self._level.slots]
        shifts = sorted({shift for shift in wanted if shift is not None})
        which = lookup(slot, [0 if shift is None else shifts.index(shift) for shift in wanted])
        shifted = ([values[z] for z in shifted_positions(self._level.m, shift)] for shift in shifts)
        return select(which, [take(each) for each in shifted])


def _beats(values: Sequence[Value], beats: int) -> list[Value]:
    """Split a vector into that many equal beats."""
    lanes = len(values) // beats
    return [Cat(values[at : at + lanes]) for at in range(0, len(values), lanes)]


def _flagged_beat(values: Sequence[Value], flags: Sequence[Value]) -> Value:
    """Return the beat of `values` whose flag is high. At most one of the `flags` may be."""
    if len(flags) == 1:
        return Cat(values)
    beats = zip(_beats(values, len(flags)), flags, strict=True)
    return reduce(or_, (beat & flag.replicate(len(beat)) for beat, flag in beats))
