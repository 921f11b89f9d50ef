"""The ring's sizes and latencies, the bounds that follow from them, and its mean period.

Four terms describe the ring's schedule:

- A *time slot* is a fixed number of cycles, in which one frame enters the pipeline.
- A *group* is the permutations that a frame tries in one time slot. They fill the time slot.
- A *step* is the part of a group in which each decoding unit takes one permutation.
- A *pass* is one trip round the ring. After it, an unfinished frame takes the same time slot again.

In this ring of three time slots, frame B needs three passes and the other frames one:

    pass       | first     | second    | third     |
    time slot  | 0 | 1 | 2 | 0 | 1 | 2 | 0 | 1 | 2 |
    frame      | A | B | C | D | B | E | F | B | G |

The words of C to F wait in the reorder buffer until B has finished.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth.utils import ceil_log2

from .....model._ensemble import StopRule
from ...._codes import butterfly_steps
from ...._lib import FETCH_CYCLES, cycles_for, log2
from ..._interface import TimingBounds
from .._timing import ViewTiming

# The cycles of the register in which the beats of new frames and of returning frames merge.
MERGE_CYCLES = 1
# The judge hears of a group this many cycles before its first scores, to fetch the frame's state.
NOTICE_CYCLES = 4
# The cycles from pushing a frame's threshold into its queue until the judge can first have it.
QUEUE_CYCLES = 3
# The cycles from asking the reorder buffer for a word to knowing whether the word is finished.
PROBE_CYCLES = 2
# The default depths of the reorder buffer, which are those of one block RAM and of two.
_USUAL_DEPTHS = (512, 1024)
# The wrapper admits a few frames more than `capacity`, and its output queue must hold them all
# within the same depth as the reorder buffer. This many entries are kept free for those frames.
_SPARE_ENTRIES = 24


@dataclass(frozen=True, kw_only=True)
class RingTiming:
    """The schedule of a ring, which the RTL, the area estimate and the reports all read.

    A property named `to_...` counts cycles from the *launch* of a group: the first cycle of its
    time slot. A new frame's launch is its `start`.

    Attributes:
        group: The pipeline's timing for one group of permutations.
        stop: The stopping rules, and the most permutations that a frame may try.
        spacing: The fewest cycles from one output word to the next. It is at most a time slot.
        reorder_depth: The option of that name, or None for the default depth.
        admitted: The most frames that the wrapper lets in. The wrapper works it out from `bounds`,
            so it is None until the core is built.
    """

    group: ViewTiming
    stop: StopRule
    spacing: int
    reorder_depth: int | None = None
    admitted: int | None = None

    @property
    def slot_cycles(self) -> int:
        """The length of a time slot. It is a power of two."""
        return self.group.beats

    @property
    def time_slots(self) -> int:
        """The time slots of the ring, which is also the number of frames in a full ring."""
        return self.to_verdict // self.slot_cycles + 1

    @property
    def pass_cycles(self) -> int:
        """The cycles from one launch of a frame to its next."""
        return self.time_slots * self.slot_cycles

    def passes(self, views: int) -> int:
        """Return the passes in which a frame tries `views` permutations."""
        return -(-views // self.group.views)

    @property
    def most_passes(self) -> int:
        """The passes of a frame that never meets a stopping rule."""
        return self.passes(self.stop.views)

    @property
    def pass_bits(self) -> int:
        """The width of a frame's pass number."""
        return ceil_log2(self.most_passes)

    @property
    def to_beats(self) -> int:
        """When the frame's first beat reaches the permuter and the threshold's adders."""
        return MERGE_CYCLES + FETCH_CYCLES

    @property
    def summing_cycles(self) -> int:
        """The cycles from a beat to the sum of its magnitudes."""
        root = self.group.root
        return cycles_for(root.depth, log2(root.code.n // self.slot_cycles))

    @property
    def scaling_steps(self) -> int:
        """The steps of logic from a frame's total magnitude to its threshold.

        A tree adds one shifted total for each 1 bit of `accept`, and a subtraction follows.
        """
        return ceil_log2((self.stop.accept or 0).bit_count()) + 1

    @property
    def to_threshold(self) -> int:
        """When the frame's threshold for `accept` is known."""
        scaling = cycles_for(self.group.root.depth, self.scaling_steps)
        return self.to_beats + self.summing_cycles + self.slot_cycles + scaling

    @property
    def to_unit_scores(self) -> int:
        """When the decoding units give the group's first scores."""
        return self.to_beats + self.slot_cycles + self.group.issue_cycles + self.group.root.latency

    @property
    def to_scores(self) -> int:
        """When the group's first scores reach the judge.

        This is later than `to_unit_scores` only if the code is a single parity check, whose decoder
        is so short that its scores have to wait for the threshold.
        """
        if self.stop.accept is None:
            return self.to_unit_scores
        return max(self.to_unit_scores, self.to_threshold + QUEUE_CYCLES)

    @property
    def threshold_wait(self) -> int:
        """The cycles that a frame's threshold waits for the group's first scores."""
        return self.to_scores - self.to_threshold

    @property
    def threshold_in_registers(self) -> bool:
        """Whether thresholds wait in a line of registers, and not in a queue.

        A threshold travels from one end of the pipeline to the other. From a block RAM, which is
        slow to give its word, that long wire limits the clock. If a threshold comes in every cycle,
        a line of registers holds no more bits than the queue, and splits the wire.
        """
        return self.slot_cycles == 1

    @property
    def check_cycles(self) -> int:
        """The cycles from a step's scores to knowing whether they stop the frame."""
        return self.group.rounds + 2

    @property
    def to_verdict(self) -> int:
        """When it is known whether the frame goes round again. Its word follows a cycle later."""
        to_last_scores = self.to_scores + self.slot_cycles - self.group.root.beats
        return to_last_scores + self.check_cycles + 1

    @property
    def return_delay(self) -> int:
        """The cycles that a frame's beats wait in the delay line for the frame's next pass."""
        leaves_permuter = self.to_beats + self.slot_cycles + self.group.onward_cycles
        return self.pass_cycles + FETCH_CYCLES - leaves_permuter

    @property
    def storing_steps(self) -> int:
        """The steps of logic from a verdict's word to the message that the reorder buffer stores.

        Undoing the permutation takes one step for every two bits of the pass number.
        """
        return -(-self.pass_bits // 2) + butterfly_steps(self.group.root.code)

    @property
    def least_latency(self) -> int:
        """The cycles from start to word, for a frame of one pass that no older frame holds up."""
        root = self.group.root
        to_stored = self.to_verdict + 1 + cycles_for(root.depth, self.storing_steps)
        encoding = cycles_for(root.depth, butterfly_steps(root.code))
        return to_stored + 1 + PROBE_CYCLES + encoding

    @property
    def greatest_latency(self) -> int:
        """The most cycles from a frame's start to its word.

        This is the latency of a frame that tries every permutation. Waiting for an older frame
        cannot take longer, since that frame started earlier and has the same limit.
        """
        return self.latencies(self.stop.views)[1]

    def latencies(self, views: int) -> tuple[int, int]:
        """Return the least and greatest latency of a frame that tries `views` permutations.

        The frame is taken not to wait for an older one. It never waits for a time slot, since it
        keeps its own. The two figures differ because the reorder buffer asks for an unfinished word
        only now and then, and may last have asked in the very cycle that finishes the word.
        """
        passes = self.passes(views)
        least = self.least_latency + (passes - 1) * self.pass_cycles
        if passes == 1:
            return least, least
        cycles_between_probes = -(-(PROBE_CYCLES + 1) // self.spacing) * self.spacing
        return least, least + cycles_between_probes - 1

    @property
    def full_capacity(self) -> int:
        """The most frames that can start within `greatest_latency`. More room would not be used."""
        return self.greatest_latency // self.slot_cycles + 1

    @property
    def least_capacity(self) -> int:
        """The smallest capacity with which no run of frames exceeds the worst period.

        While a frame of many passes holds up the words behind it and the core is full, time slots
        stay empty. But the frames that wait have stopped early, and so used fewer time slots than
        the worst period allows. That saving exceeds the loss if there is room for the frames that
        start during two passes and `least_latency`.
        """
        enough = 2 * self.time_slots + self.least_latency // self.slot_cycles
        return min(self.full_capacity, enough)

    @property
    def least_reorder_depth(self) -> int:
        """The smallest `reorder_depth` that gives `least_capacity`."""
        return 1 << ceil_log2(self.least_capacity + _SPARE_ENTRIES)

    @property
    def capacity(self) -> int:
        """The most frames inside the core. If below `full_capacity`, the input may have to wait."""
        small, large = _USUAL_DEPTHS
        small_is_nearer = self.full_capacity + _SPARE_ENTRIES < (small + large) // 2
        depth = self.reorder_depth or (small if small_is_nearer else large)
        return min(self.full_capacity, max(depth - _SPARE_ENTRIES, self.least_capacity))

    @property
    def tag_bits(self) -> int:
        """The width of a frame's tag, which is its address in the reorder buffer.

        One entry of the buffer always stays free, so that a full buffer differs from an empty one.
        """
        return min(self.full_capacity, self.admitted or self.capacity).bit_length()

    @property
    def bounds(self) -> TimingBounds:
        """The limits that hold for any frames."""
        return TimingBounds(
            least_latency=self.least_latency,
            greatest_latency=self.greatest_latency,
            worst_period=self.most_passes * self.slot_cycles,
            capacity=self.capacity,
        )

    def mean_period(self, views: Sequence[int]) -> float:
        """Predict the mean cycles per frame, by simulating the schedule on back-to-back frames.

        Args:
            views: For each frame, the permutations that it tries before it stops.

        Returns:
            The cycles a frame over the whole run.
        """
        # The loop runs once for each frame, so the properties are read only once.
        time_slots, slot_cycles, pass_cycles = self.time_slots, self.slot_cycles, self.pass_cycles
        capacity, least_latency = self.capacity, self.least_latency
        # `now` and `free_from` count time slots, and `word_times` counts cycles.
        now, free_from, word_times = 0, [0] * time_slots, [-self.spacing]
        for passes in map(self.passes, views):
            if len(word_times) > capacity:
                # A full core takes this frame only once an older word has left.
                now = max(now, word_times[-capacity] // slot_cycles + 1)
            while free_from[now % time_slots] > now:
                now += 1
            free_from[now % time_slots] = now + passes * time_slots
            finished = now * slot_cycles + (passes - 1) * pass_cycles + least_latency
            word_times.append(max(finished, word_times[-1] + self.spacing))
        return (word_times[-1] - least_latency + slot_cycles) / len(views)
