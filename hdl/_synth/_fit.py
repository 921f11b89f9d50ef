"""Judges whether a core will fit a device, and what would shrink it, without running any tool."""

from contextlib import suppress
from dataclasses import dataclass

from ...model import Design, InputError
from ...model._common import PIPELINES
from ...model._support import Json
from .._axi import AreaEstimate, estimate_area
from .._cores import core_kind
from ._netlist import Area
from ._targets import BRAMS, CELLS, FFS, LUT_MEMORIES, TARGETS, Target, find_target
from ._wrapper import wrapper_area

ESTIMATED_TARGETS = [name for name, target in TARGETS.items() if target.routable]

# The share of a device's memories that is sure to fit. Memories are counted, while logic is only
# estimated, so this is higher than a family's `safe_share`.
_SAFE_MEMORY_SHARE = 0.9
# An option is suggested only if it saves more than the estimate's own error. That error is larger
# for a change of structure (`--select`) than for a change of size (`--units`).
_LEAST_SAVING_BY_SIZE, _LEAST_SAVING_BY_STRUCTURE = 0.04, 0.08


@dataclass(frozen=True)
class Fit:
    """An estimate of how full a core would make a device.

    Attributes:
        device: The device.
        area: The estimated area of the core alone.
        needs: How much of each of the device's resources the core takes, with its top level.
    """

    device: Target
    area: AreaEstimate
    needs: dict[str, int]

    def safe_share(self, resource: str) -> float:
        """Return the share of `resource` that an estimate may take and still be sure to fit."""
        return self.device.traits.safe_share if resource in (CELLS, FFS) else _SAFE_MEMORY_SHARE

    @property
    def shares(self) -> dict[str, float]:
        """The share of each of the device's resources that is needed."""
        return {name: used / self.device.resources[name] for name, used in self.needs.items()}

    @property
    def fullest(self) -> str:
        """The name of the resource that is fullest, relative to its safe share."""
        return max(self.needs, key=lambda name: self.shares[name] / self.safe_share(name))

    @property
    def load(self) -> float:
        """The fullest resource's share, divided by its safe share. Up to 1 is sure to fit."""
        return self.shares[self.fullest] / self.safe_share(self.fullest)

    @property
    def fits(self) -> bool:
        return self.load <= 1

    @property
    def verdict(self) -> str:
        """Whether the core fits: "yes", "perhaps", "probably not" or "no"."""
        if max(self.shares.values()) <= 1:
            return "yes" if self.fits else "perhaps"
        # "No" needs the same margin above the device's size that "yes" needs below it.
        far_over = any(share * self.safe_share(name) > 1 for name, share in self.shares.items())
        return "no" if far_over else "probably not"

    def __str__(self) -> str:
        name = self.fullest
        return (
            f"about {self.shares[name]:.0%} of the {self.device.resources[name]:,} {name}, "
            f"where {self.safe_share(name):.0%} is sure to fit"
        )

    def to_json(self) -> Json:
        area = {f"estimated_{name}": count for name, count in self.area._asdict().items()}
        return {"target": self.device.name, **area, "fits": self.fits, "verdict": self.verdict}

    def facts(self) -> dict[str, str]:
        """Return the estimate as rows of text, by label."""
        luts, cells, ffs, brams, _ = self.area
        rams = "block RAM" if brams == 1 else "block RAMs"
        return {
            "area": f"about {round(luts, -1):,} LUTs on {self.device.name} (an estimate)",
            "packed": f"about {round(cells, -1):,} logic cells, {round(ffs, -1):,} flip-flops "
            f"and {brams:,} {rams}",
            "fits": f"{self.verdict}: {self}",
        }


def estimate_fit(design: Design, target: str, wrapper: Area | None = None) -> Fit:
    """Estimate how full the core of a design would make a device.

    Args:
        design: The design.
        target: The device's name, one of `ESTIMATED_TARGETS`.
        wrapper: The area of the top level around the core. The default is that of the three-pin
            top level in which `synthesise` measures a core.

    Raises:
        InputError: If the device is unknown, or has no area estimate.
    """
    device = find_target(target)
    if device.name not in ESTIMATED_TARGETS:
        raise InputError(f"{device.name} has no area estimate; run synth --target {device.name}")
    area, wrapper = estimate_area(design, device.family), wrapper or wrapper_area(design)
    needs = {
        CELLS: area.cells + device.cells_of(wrapper.luts, wrapper.ffs),
        FFS: area.ffs + wrapper.ffs + area.lut_memories * device.traits.ffs_per_lut_memory,
        BRAMS: area.brams + wrapper.brams,
        LUT_MEMORIES: area.lut_memories,
    }
    return Fit(device, area, {name: needs[name] for name in device.resources})


def shrinking_changes(design: Design, target: str) -> dict[str, Json]:
    """Find the changes of option that clearly relieve the fullest resource, and add no logic.

    Args:
        design: The design that is too large.
        target: The device's name.

    Returns:
        Each change as keywords for `Design.replace`, under the flag that a user would type.
    """
    changes = core_kind(design).smaller()
    fewer_bits, half_beat = (design.bits or 0) - 1, design.core.llrs_per_beat // 2
    if fewer_bits >= 3:
        changes[f"--bits {fewer_bits}"] = {"bits": fewer_bits}
    changes[f"--llrs-per-beat {half_beat}"] = {"llrs_per_beat": half_beat}
    before, kept = estimate_fit(design, target), {}
    # A shallower pipeline saves flip-flops, but most of them share a logic cell with a LUT. So it
    # is worth suggesting only if the flip-flops themselves run out.
    shallower = PIPELINES[design.core.depth :]
    if before.fullest == FFS and shallower:
        changes[f"--pipeline {shallower[0]}"] = {"pipeline": shallower[0]}
    for flag, change in changes.items():
        # A change that makes no valid design is simply not suggested.
        with suppress(InputError):
            after = estimate_fit(design.replace(**change), target)
            adds_logic = after.area.cells > before.area.cells or after.area.ffs > before.area.ffs
            # A structure is chosen by a name, and a size by a number.
            of_structure = any(isinstance(value, str) for value in change.values())
            saving = _LEAST_SAVING_BY_STRUCTURE if of_structure else _LEAST_SAVING_BY_SIZE
            if not adds_logic and after.load <= (1 - saving) * before.load:
                kept[flag] = change
    return kept
