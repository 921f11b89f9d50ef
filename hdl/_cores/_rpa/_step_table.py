"""A level's schedule as the table of steps that its ROM holds."""

from dataclasses import dataclass, replace
from functools import cached_property

from amaranth.lib import data

from ....model._common import CoreOptions
from ....model._rpa import Projection, Rpa, Schedule
from ._timing import Level, Slot


@dataclass(frozen=True)
class StepTable:
    """The steps of every schedule that a level runs, one schedule after the other."""

    rpa: Rpa
    options: CoreOptions
    level: Level
    schedules: tuple[Schedule, ...]

    @cached_property
    def inner(self) -> "StepTable | None":
        if self.level.inner is None:
            return None
        used = (p.inner for each in self.schedules for chosen in each.iterations for p in chosen)
        return replace(
            self, level=self.level.inner, schedules=tuple(dict.fromkeys(filter(None, used)))
        )

    @property
    def turns(self) -> bool:
        """Whether the registers turn, so that no step needs a direction."""
        return self.schedules[0].iterations[0][0].turn is not None

    @cached_property
    def bases(self) -> dict[Schedule, int]:
        """The address of each schedule's first step."""
        bases, address = {}, 0
        for schedule in self.schedules:
            bases[schedule] = address
            address += sum(slot.steps for slot in self._slots(schedule))
        return bases

    @cached_property
    def entry_layout(self) -> data.StructLayout:
        """Tells a core which schedule a job follows: its plan's first slot, and its first step."""
        slots, bases = range(len(self.level.slots)), range(max(self.bases.values()) + 1)
        return data.StructLayout({"slot": slots, "base": bases})

    @cached_property
    def step_layout(self) -> data.StructLayout:
        direction = 0 if self.turns else self.level.m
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
        return [
            step
            for schedule in self.schedules
            for slot in self._slots(schedule)
            for step in self._steps(slot, schedule.iterations[slot.index])
        ]

    def offset(self, slot: Slot) -> int:
        """The address of a slot's first step, from its schedule's base."""
        same_plan = (each for each in self.level.slots if each.plan == slot.plan)
        return sum(each.steps for each in same_plan if each.index < slot.index)

    def last_turn(self, slot: Slot) -> tuple[int, int]:
        """How far the registers have turned at a slot's last step: in all, and within the slot."""
        if not self.turns:
            return 0, 0
        schedule = next(each for each in self.schedules if each.plan == slot.plan)
        within = (slot.steps - slot.waits - 1) * self.level.units
        return (schedule.iterations[slot.index][0].turn or 0) + within, within

    def _slots(self, schedule: Schedule) -> list[Slot]:
        return [slot for slot in self.level.slots if slot.plan == schedule.plan]

    def _steps(self, slot: Slot, projections: tuple[Projection, ...]) -> list[dict[str, object]]:
        units, voting = self.level.units, slot.steps - slot.waits
        steps: list[dict[str, object]] = [{}] * slot.waits
        for index in range(voting):
            # The own LLRs' step has no projections. Direction 0 pairs each position with itself.
            group = projections[index * units : (index + 1) * units]
            step: dict[str, object] = {
                "votes": 1,
                "first": index == 0,
                "last": index == voting - 1,
                "own": not group,
                "muted": (1 << units) - (1 << max(1, len(group))),
            }
            if not self.turns:
                step["directions"] = [each.direction for each in group]
            if self.inner and (inner := (group or projections)[0].inner):
                first_slot = self.inner.level.slots.index(self.inner._slots(inner)[0])
                step["inner"] = {"slot": first_slot, "base": self.inner.bases[inner]}
            steps.append(step)
        return steps
