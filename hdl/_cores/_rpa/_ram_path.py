"""The data path that keeps its LLRs in RAM, and works on one beat of them in each cycle.

Every level above order 2 uses it. So does the order-2 level if `units` is below 1, unless the
selection is cyclic. One word of the RAM holds one beat.
"""

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.memory import Memory

from ..._blocks import Projection
from ..._lib import (
    FETCH_CYCLES,
    Fifo,
    beat_counter,
    delayed,
    delayed_flag,
    elements,
    llr_layout,
    log2,
    ram,
    select,
)
from .._interface import Core
from ._accumulator import Accumulator
from ._datapath import Datapath
from ._network import (
    Network,
    below_highest,
    first_order_word,
    highest_bit,
    pair_routing,
    unpaired_message,
)
from ._scheduler import Stepper
from ._step_table import StepTable
from ._timing import Level
from ._voters import voter_shape, voters_of


def pending_steps(level: Level) -> int:
    """Return the most projections that have been issued and have not yet come back decoded."""
    job_timings = level.inner_timings.values()
    depth = max((level.path.issue + each.latency) // each.period + 2 for each in job_timings)
    if len(job_timings) > 1:
        depth += level.overhang // min(each.period for each in job_timings) + 1
    return depth


class RamPath(Datapath):
    """A `Datapath` that starts one projection in each step, and has an inner core decode it.

    It has two halves. The *issuing* half reads the LLRs in pairs and projects them. When the
    decoded word comes back, the *retiring* half reads the LLRs again and adds them up as votes::

        llrs --> RAM -+-> pair --> Projection --> inner core --> flips
                      |                                            v
                      +-> partner ----------------------------> Accumulator -+-> o
                                                                             +-> Scaler --> scaled

    `flips` gives each position the decoded bit of its pair, which says whether to negate its vote.

    A projection's direction splits in two. Its high bits, called `across`, say which words of the
    RAM are partners, which is only a matter of addresses. Its low bits, called `within`, drive
    networks that are one word wide.

    The fields `decided` and `scaled` of each `Slot` give the latencies, which count from the cycle
    before `i.begin`.

    Parameters:
        table: The level's steps, with its sizes, its timing and the decoder's options.
        inner: The core of the order below, which decodes the projections.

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

    def __init__(self, table: StepTable, inner: Core) -> None:
        super().__init__(table)
        self._inner = inner
        # The retiring half learns a word's step one cycle after the inner core gives the word. This
        # counts the cycles from then until the votes reach the accumulator.
        self._to_votes = table.level.path.retire - 1

    def elaborate(self, platform: object) -> Module:
        m = Module()
        level = self._level
        m.submodules.inner = self._inner
        m.submodules.words = words = ram(
            len(Value.cast(self.llrs)), level.beats << self._level.bank_bits
        )
        write = words.write_port()
        # The address runs on from one vector to the next, so each vector fills the next bank.
        address = Signal(len(write.addr), name="address")
        writing, _ = beat_counter(
            m, delayed_flag(m, self.i.begin, self.LEAD - 1, "coming"), level.beats, "writing"
        )
        m.d.comb += [write.en.eq(writing), write.addr.eq(address), write.data.eq(self.llrs)]
        with m.If(writing):
            m.d.sync += address.eq(address + 1)

        voters = self._add_voters(m, writing, address) if self._rpa.vote_bits else words

        stepper = self._add_stepper(m, level.beats)
        self._issue(m, stepper, words)
        self._retire(m, stepper, voters)
        return m

    def _add_voters(self, m: Module, writing: Value, address: Value) -> Memory:
        """Add a second, narrower memory for narrow votes, and return it.

        Its write comes one cycle after that of the LLRs. That is soon enough, since the votes are
        read only when a decoded word is back.
        """
        voters = delayed(m, voters_of(m, self._rpa, Value.cast(self.llrs)), 1, "voters")
        m.submodules.voters = memory = ram(len(voters), 1 << len(address))
        write = memory.write_port()
        m.d.comb += write.en.eq(delayed_flag(m, writing, 1, "voters_writing"))
        m.d.comb += [write.addr.eq(delayed(m, address, 1, "voters_address")), write.data.eq(voters)]
        return memory

    def _bank(self, m: Module, finished: Value, name: str) -> Value:
        """Return a counter of the bank to read, which moves on whenever `finished` is high."""
        bank = Signal(self._level.bank_bits, name=name)
        with m.If(finished):
            m.d.sync += bank.eq(bank + 1)
        return bank

    def _issue(self, m: Module, stepper: Stepper, words: Memory) -> None:
        """Add the issuing half: read two half words a cycle, pair their LLRs and project them."""
        rpa, level, inner = self._rpa, self._level, self._inner
        lane_bits, direction = log2(level.lanes) - 1, stepper.step.directions[0]
        across = direction[lane_bits:]
        # `first` and `second` number the two half words that hold this beat's cosets. If `across`
        # is 0, the partners lie in the same half word, and a second one is read to fill the beat.
        # The model numbers the cosets by their low bits only with `key_drop`: see `pair_routing`.
        if rpa.numbers_by_low_bits(level.m):
            first = Cat(stepper.beat, (stepper.beat & highest_bit(across)[:-1]).any())
            second = first ^ Cat(across[:-1], across[-1] | ~across.any())
        else:
            # `first` is the beat's number with a 0 inserted at the highest 1 of `across`.
            below = below_highest(across)
            first = ((stepper.beat & below) | (stepper.beat & ~below) << 1)[: len(across)]
            second = first ^ across | ~across.any()
        bank = self._bank(m, stepper.valid & stepper.step.last & stepper.beat.all(), "issue_bank")
        halves = []
        for name, half in (("first_half", first), ("second_half", second)):
            read = words.read_port()
            m.d.comb += read.addr.eq(delayed(m, Cat(half[1:], bank), 1, f"{name}_address"))
            upper = delayed(m, half[0], 2, f"{name}_upper")
            halves.append(delayed(m, _half(read.data, upper), 1, name))

        m.submodules.pair = pair = Network(
            self._options.depth, pair_routing(rpa, level.m), level.lanes, llr_layout(rpa.format)
        )
        m.submodules.projection = projection = Projection(
            rpa.format, self._options.depth, level.lanes // 2
        )
        within = delayed(m, Cat(direction[:lane_bits], across.any()), 2, "issue_direction")
        m.d.comb += [pair.direction.eq(within), pair.i.eq(Cat(halves))]
        m.d.comb += [Cat(projection.a, projection.b).eq(pair.o), inner.i.llrs.eq(projection.y)]
        lead = level.path.issue - FETCH_CYCLES
        m.d.comb += inner.i.start.eq(
            delayed_flag(m, stepper.valid & (stepper.beat == 0), lead, "start")
        )
        if self._table.inner:
            m.d.comb += vars(inner)["entry"].eq(delayed(m, stepper.step.inner, lead, "entry"))

    def _add_pending(self, m: Module, stepper: Stepper) -> data.View:
        """Add the queue of issued steps, and return the step of the inner core's latest word.

        The step is valid from the cycle after that word, until the cycle of the next word.
        """
        level, step = self._level, stepper.step
        fields = {name: step[name] for name in ("first", "last", "own")}
        fields |= {"direction": step.directions[0], "slot": stepper.slot}
        layout = data.StructLayout({name: len(value) for name, value in fields.items()})
        m.submodules.pending = pending = Fifo(layout, pending_steps(level))
        m.d.comb += pending.push.eq(stepper.valid & (stepper.beat == 0))
        m.d.comb += [pending.pushed.eq(Cat(*fields.values())), pending.pop.eq(self._inner.o.valid)]
        return pending.popped

    def _retire(self, m: Module, stepper: Stepper, voters: Memory) -> None:
        """Add the retiring half, which gives the accumulator one beat of votes a cycle."""
        rpa, level, path = self._rpa, self._level, self._level.path
        step = self._add_pending(m, stepper)
        active, beat = beat_counter(m, self._inner.o.valid, level.beats, "retiring")
        lane_bits = log2(level.lanes)
        across, within = step.direction[lane_bits:], step.direction[:lane_bits]

        m.submodules.partner = partner = Network(
            self._options.depth, "partner", level.lanes, voter_shape(rpa)
        )
        bank = self._bank(m, active & step.last & beat.all(), "retire_bank")
        read, lead = voters.read_port(), self._to_votes - partner.latency
        m.d.comb += read.addr.eq(delayed(m, Cat(beat ^ across, bank), lead - 2, "partner_address"))
        m.d.comb += partner.i.eq(delayed(m, read.data, 1, "partners"))
        m.d.comb += partner.direction.eq(delayed(m, within, lead - 1, "partner_direction"))

        m.submodules.accumulator = accumulator = Accumulator(
            rpa, self._options.depth, level.largest_count, level.lanes, beats=level.beats
        )
        m.d.comb += accumulator.llrs[0].eq(partner.o)
        if rpa.numbers_by_low_bits(level.m):
            flips = self._first_order_flips(m, beat, step.direction)
        else:
            flips = self._flips(m, beat, across, within)
        m.d.comb += accumulator.flips[0].eq(flips)
        m.d.comb += accumulator.valid.eq(delayed_flag(m, active, self._to_votes, "voting"))
        for name in ("first", "last", "own"):
            m.d.comb += getattr(accumulator, name).eq(delayed(m, step[name], self._to_votes, name))

        to_totals = self._to_votes + path.accumulate
        slot = delayed(m, step.slot, to_totals - 1, "slot")
        self._add_scaler(m, accumulator.done, slot, accumulator.totals)
        # The signs of the totals shift into the hard decision, a beat at a time.
        word = Signal(level.n, name="word", reset_less=True)
        signs = Cat(total[-1] for total in elements(accumulator.totals))
        m.d.sync += word.eq(Cat(word[level.lanes :], signs))
        ending = delayed_flag(m, active & step.last & beat.all(), to_totals - 1, "ending")
        m.d.comb += self.o.word.eq(word)
        self._announce_decision(m, ending, slot)

    def _first_order_flips(self, m: Module, beat: Value, direction: Value) -> Value:
        """Return the same as `_flips`, for cosets that are numbered by their low bits.

        Only the order-2 level numbers them so. Its inner word is of first order, so the flips are
        encoded from the word's coefficients, with no network.
        """
        decoded = delayed(m, self._held_word(m), 1, "decoded")
        message = unpaired_message(m, decoded, direction, "flips", "pair_by_low_bits")
        message, split = delayed(m, message, 1, "message"), 1 + log2(self._level.lanes)
        # The coefficients of the index's high bits are constant within a beat, and join the sign.
        sign = message[0] ^ (message[split:] & delayed(m, beat, 2, "flips_beat")).xor()
        return first_order_word(m, Cat(sign, message[1:split]), self._to_votes - 2, "flips")

    def _held_word(self, m: Module) -> Value:
        """Return the inner core's latest word, held from the cycle after it came."""
        decoded = Signal(self._level.n // 2, name="decoded", reset_less=True)
        with m.If(self._inner.o.valid):
            m.d.sync += decoded.eq(self._inner.o.word)
        return decoded

    def _flips(self, m: Module, beat: Value, across: Value, within: Value) -> Value:
        """Return, for each position of `beat`, the bit of its coset in the inner core's word."""
        level = self._level
        size = level.lanes * min(2, level.beats)
        m.submodules.unpair = unpair = Network(self._options.depth, "unpair", size, 1)
        lead = self._to_votes - unpair.latency
        decoded = self._held_word(m)
        if level.beats == 1:
            m.d.comb += unpair.direction.eq(delayed(m, within, lead - 1, "unpair_direction"))
            m.d.comb += unpair.i.eq(delayed(m, decoded, lead, "cosets").replicate(2))
            return Value.cast(unpair.o)

        # Two beats share one slice of the inner word: this beat and its partner, or its neighbour
        # if it is its own partner. `upper` says that this beat is the later of the two. The slice's
        # index is the earlier beat's number without the bit that tells the two apart.
        below = below_highest(across)
        upper = (beat & (Cat(Const(1, 1), below) ^ Cat(below, Const(0, 1)))).any()
        lower_word = Mux(upper, beat ^ across, beat)
        index = delayed(m, lower_word[:-1] & below | lower_word[1:] & ~below, 1, "slice_index")
        held = delayed(m, decoded, 1, "decoded")
        slices = [held[at : at + level.lanes] for at in range(0, len(held), level.lanes)]
        m.d.comb += unpair.i.eq(delayed(m, select(index, slices), lead - 1, "cosets").replicate(2))
        direction = delayed(m, Cat(within, across.any()), lead - 1, "unpair_direction")
        m.d.comb += unpair.direction.eq(direction)
        return _half(Value.cast(unpair.o), delayed(m, upper, self._to_votes, "upper"))


def _half(word: Value, upper: Value) -> Value:
    """Return the upper half of `word` while `upper` is high, and otherwise the lower half."""
    return Mux(upper, word[len(word) // 2 :], word[: len(word) // 2])
