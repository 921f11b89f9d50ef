"""The FPGAs that a core can be built for."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from ...model._support import choice

# A full device does not route, and packing adds to Yosys's count: about a fifth on ECP5, and far
# more on iCE40, where a flip-flop without a LUT of its own still takes a logic cell.
_USABLE_SHARE = {"ecp5": 0.75, "ice40": 0.5}


@dataclass(frozen=True)
class Target:
    """A device. One without `device_flags` is a family that only Yosys knows: never routed."""

    name: str
    family: str
    luts: int | None = None
    brams: int | None = None
    device_flags: tuple[str, ...] = ()

    @property
    def routable(self) -> bool:
        return bool(self.device_flags)

    @property
    def usable_luts(self) -> float:
        """The most that an estimate may be, for the core to fit."""
        return _USABLE_SHARE[self.family] * self.luts if self.luts else float("inf")

    @property
    def lut_inputs(self) -> int:
        return 6 if self.family == "xc7" else 4


TARGETS: Mapping[str, Target] = MappingProxyType(
    {
        each.name: each
        for each in (
            # nextpnr offers the 12k all of the 25k's die. These are its rated resources.
            Target("ecp5-12k", "ecp5", 12_096, 32, ("--12k", "--package", "CABGA381")),
            Target("ecp5-25k", "ecp5", 24_288, 56, ("--25k", "--package", "CABGA381")),
            Target("ecp5-45k", "ecp5", 43_848, 108, ("--45k", "--package", "CABGA381")),
            Target("ecp5-85k", "ecp5", 83_640, 208, ("--85k", "--package", "CABGA381")),
            Target("ice40-up5k", "ice40", 5_280, 30, ("--up5k", "--package", "sg48")),
            Target("ice40-hx8k", "ice40", 7_680, 32, ("--hx8k", "--package", "ct256")),
            Target("xc7", "xc7"),
        )
    }
)
DEFAULT_TARGET = "ecp5-85k"


def find_target(name: str) -> Target:
    return TARGETS[choice("target", name, list(TARGETS))]
