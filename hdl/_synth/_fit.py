"""Whether a core will fit a device, from the area estimate alone."""

from dataclasses import dataclass

from ...model import Design, InputError
from ...model._support import Json
from .._axi import estimate_luts
from ._targets import TARGETS, Target, find_target

ESTIMATED_TARGETS = [name for name, target in TARGETS.items() if target.routable]


@dataclass(frozen=True)
class Fit:
    device: Target
    luts: int

    @property
    def fits(self) -> bool:
        return self.luts <= self.device.usable_luts

    def to_json(self) -> Json:
        return {"target": self.device.name, "estimated_luts": self.luts, "fits": self.fits}

    def facts(self) -> dict[str, str]:
        device, verdict = self.device, "yes"
        if not self.fits:
            verdict = "no" if self.luts > (device.luts or 0) else "probably not"
        return {
            "area": f"about {round(self.luts, -1):,} LUTs on {device.name} (an estimate)",
            "fits": f"{verdict}: about {device.usable_luts:,.0f} of its {device.luts:,} LUTs "
            "can be used; only synth counts block RAMs",
        }


def estimate_fit(design: Design, target: str) -> Fit:
    device = find_target(target)
    if device.name not in ESTIMATED_TARGETS:
        raise InputError(f"{device.name} has no area estimate; run synth --target {device.name}")
    return Fit(device, estimate_luts(design, device.family))
