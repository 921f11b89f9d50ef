"""The FPGAs that a core can be built for."""

from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType

from ...model._support import choice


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
    def resources(self) -> dict[str, int]:
        """What it is rated for. Each logic cell has one LUT and one flip-flop."""
        cells = self.luts or 0
        return {"logic cells": cells, "flip-flops": cells, "block RAMs": self.brams or 0}

    def cells_of(self, luts: int, ffs: int) -> int:
        """The logic cells of a shift register. On iCE40 each flip-flop takes one, with its LUT."""
        return ffs if self.family == "ice40" else luts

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
