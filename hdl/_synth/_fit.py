"""Whether a core will fit a device, and what would shrink it, from the area estimate alone."""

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

# Memories are counted outright, so more of them are sure to fit than of logic.
_SAFE_MEMORY_SHARE = 0.9
# A smaller gain may be only the estimate's error. Less of that cancels between two structures,
# which an option chooses by name, than between two sizes.
_LEAST_GAIN, _LEAST_GAIN_BY_NAME = 0.04, 0.08


@dataclass(frozen=True)
class Fit:
    """`needs` gives, for each resource, how much the core takes with its wrapper."""

    device: Target
    area: AreaEstimate
    needs: dict[str, int]

    def safe_share(self, resource: str) -> float:
        return self.device.traits.safe_share if resource in (CELLS, FFS) else _SAFE_MEMORY_SHARE

    @property
    def shares(self) -> dict[str, float]:
        return {name: used / self.device.resources[name] for name, used in self.needs.items()}

    @property
    def fullest(self) -> str:
        return max(self.needs, key=lambda name: self.shares[name] / self.safe_share(name))

    @property
    def load(self) -> float:
        """The fullest resource, against as much of it as is sure to fit."""
        return self.shares[self.fullest] / self.safe_share(self.fullest)

    @property
    def fits(self) -> bool:
        return self.load <= 1

    @property
    def verdict(self) -> str:
        if max(self.shares.values()) <= 1:
            return "yes" if self.fits else "perhaps"
        far = any(share * self.safe_share(name) > 1 for name, share in self.shares.items())
        return "no" if far else "probably not"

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
        luts, cells, ffs, brams, _ = self.area
        return {
            "area": f"about {round(luts, -1):,} LUTs on {self.device.name} (an estimate)",
            "packed": f"about {round(cells, -1):,} logic cells, {round(ffs, -1):,} flip-flops "
            f"and {brams:,} block RAM{'s' * (brams != 1)}",
            "fits": f"{self.verdict}: {self}",
        }


def estimate_fit(design: Design, target: str, wrapper: Area | None = None) -> Fit:
    """`wrapper` is the area of a top level other than that of `synth`."""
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
    """Changes of options, by flag, that clearly relieve the fullest resource and add no logic."""
    core, bits, beat = design.core, (design.bits or 0) - 1, design.core.llrs_per_beat // 2
    changes = core_kind(design).smaller()
    changes |= {f"--bits {bits}": {"bits": bits}} if bits >= 3 else {}
    changes[f"--llrs-per-beat {beat}"] = {"llrs_per_beat": beat}
    before, kept = estimate_fit(design, target), {}
    # A shallower pipeline saves flip-flops that mostly share a cell with a LUT, and so few cells.
    if before.fullest == FFS:
        changes |= {f"--pipeline {x}": {"pipeline": x} for x in PIPELINES[core.depth :][:1]}
    for flag, change in changes.items():
        with suppress(InputError):
            after = estimate_fit(design.replace(**change), target)
            no_more = after.area.cells <= before.area.cells and after.area.ffs <= before.area.ffs
            named = any(isinstance(value, str) for value in change.values())
            gain = _LEAST_GAIN_BY_NAME if named else _LEAST_GAIN
            if no_more and after.load <= (1 - gain) * before.load:
                kept[flag] = change
    return kept
