"""A level's schedules as the table of steps that its ROM holds.

The model's `Schedule` lists the projections of each iteration. Here they are grouped into steps of
one projection for each unit, which the `Stepper` reads one after the other.
"""

from dataclasses import dataclass, replace
from functools import cached_property

from amaranth.lib import data

from ....model._common import CoreOptions
from ....model._rpa import Projection, Rpa, Schedule
from ._timing import Level, Slot


@dataclass(frozen=True)
class StepTable:
    """The steps of every schedule that a level runs, one schedule after the other.

    Attributes:
        rpa: The decoder.
        options: The core's options.
        level: The level's sizes and timing.
        schedules: The outermost level has one schedule. An inner level has one for each distinct
            inner schedule among the projections of the level above.
    """

    rpa: Rpa
    options: CoreOptions
    level: Level
    schedules: tuple[Schedule, ...]

    @cached_property
    def inner(self) -> "StepTable | None":
        """The table of the level below, or None at order 2."""
        if self.level.inner is None:
            return None
        iterations = (each for schedule in self.schedules for each in schedule.iterations)
        used = (projection.inner for each in iterations for projection in each)
        distinct = tuple(dict.fromkeys(filter(None, used)))
        return replace(self, level=self.level.inner, schedules=distinct)

    @property
    def rotates(self) -> bool:
        """Whether the level's registers rotate at each step, so that no step needs a direction.

        That is so at the order-2 level with cyclic selection.
        """
        return self.schedules[0].iterations[0][0].cyclic_shift is not None

    @cached_property
    def bases(self) -> dict[Schedule, int]:
        """The ROM address of each schedule's first step."""
        bases, address = {}, 0
        for schedule in self.schedules:
            bases[schedule] = address
            address += sum(slot.steps for slot in self._slots(schedule))
        return bases

    @cached_property
    def entry_layout(self) -> data.StructLayout:
        """The layout that tells a level which schedule a job follows.

        `slot` is the index in `level.slots` of the first time slot of the schedule's plan, and
        `base` is the ROM address of the schedule's first step.
        """
        slots, bases = range(len(self.level.slots)), range(max(self.bases.values()) + 1)
        return data.StructLayout({"slot": slots, "base": bases})

    @cached_property
    def step_layout(self) -> data.StructLayout:
        """The layout of one step in the ROM.

        - `votes` is 0 in an idle step, which only pads a short iteration.
        - `first` and `last` mark the first and the last voting step of an iteration.
        - `own` marks the step that adds the positions' own LLRs.
        - `muted` has a 1 for each unit, apart from unit 0, that has no projection in this step.
        - `directions` holds the direction of each unit's projection.
        - `inner` tells the level below which schedule decodes the projection.
        """
        direction = 0 if self.rotates else self.level.m
        return data.StructLayout(
            {
                "votes": 1,
                "first": 1,
                "last": 1,
                "own": 1,
                "muted": self.level.units,
                "directions": data.ArrayLayout(direction, self.level.units),
                "inner": self.inner.entry_layout if self.inner else 0,
            }
        )

    @cached_property
    def steps(self) -> list[dict[str, object]]:
        """The contents of the ROM, as the fields of `step_layout`. Fields left out are 0."""
        return [
            step
            for schedule in self.schedules
            for slot in self._slots(schedule)
            for step in self._steps(slot, schedule.iterations[slot.index])
        ]

    def offset(self, slot: Slot) -> int:
        """Return the ROM address of a time slot's first step, relative to its schedule's base."""
        same_plan = (each for each in self.level.slots if each.plan == slot.plan)
        return sum(each.steps for each in same_plan if each.index < slot.index)

    def shift_at_last_step(self, slot: Slot) -> tuple[int, int]:
        """Return the cyclic shift of the rotating registers in a time slot's last step.

        The first value is the shift against the frame's own order. The second is the part of that
        shift which was made within this slot.
        """
        if not self.rotates:
            return 0, 0
        schedule = next(each for each in self.schedules if each.plan == slot.plan)
        within = (slot.steps - slot.waits - 1) * self.level.units
        return (schedule.iterations[slot.index][0].cyclic_shift or 0) + within, within

    def _slots(self, schedule: Schedule) -> list[Slot]:
        """Return the time slots of the schedule's plan."""
        return [slot for slot in self.level.slots if slot.plan == schedule.plan]

    def _steps(self, slot: Slot, projections: tuple[Projection, ...]) -> list[dict[str, object]]:
        """Return the steps of one iteration: the idle ones first, and then those that vote."""
        units, voting = self.level.units, slot.steps - slot.waits
        steps: list[dict[str, object]] = [{}] * slot.waits
        for index in range(voting):
            # The step of the own LLRs comes last, and its group is empty. So its direction is 0,
            # which makes each position its own partner.
            group = projections[index * units : (index + 1) * units]
            voting_units = max(1, len(group))
            step: dict[str, object] = {
                "votes": 1,
                "first": index == 0,
                "last": index == voting - 1,
                "own": not group,
                "muted": (1 << units) - (1 << voting_units),
            }
            if not self.rotates:
                step["directions"] = [each.direction for each in group]
            # The step of the own LLRs passes through the inner level too, to keep its place in the
            # order. Any of the iteration's inner schedules will do for it.
            inner = (group or projections)[0].inner
            if self.inner and inner:
                first_slot = self.inner.level.slots.index(self.inner._slots(inner)[0])
                step["inner"] = {"slot": first_slot, "base": self.inner.bases[inner]}
            steps.append(step)
        return steps
