"""The FPGAs that a core can be built for, and all that differs between their families."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import MappingProxyType

from ...model._support import choice
from ._gowin import PINS_FILE, prepare_gowin

CELLS, FFS, BRAMS, LUT_MEMORIES = "logic cells", "flip-flops", "block RAMs", "LUT memories"


@dataclass(frozen=True, kw_only=True)
class Family:
    """What the flow needs to know about a family of FPGAs.

    Attributes:
        router: The name of the family's nextpnr. A family without one is only ever synthesised.
        prepare: A step to run between Yosys and the router. It gets the working folder and the
            device's `pins`.
        yosys_faults: The versions of Yosys that give a wrong netlist, each with what it does wrong.
        lut_inputs: The inputs of a LUT.
        sites: The router's name for each resource.
        lone_ffs_take_cells: Whether a flip-flop can share a logic cell only with the LUT that
            feeds it. Any other flip-flop then takes a cell of its own.
        ffs_per_lut_memory: The flip-flops that one LUT memory makes unusable.
        half_timed: The types of block RAM of which the router times only one port.
        safe_share: The share of logic cells and of flip-flops that an estimate may take and still
            be sure to fit. An estimate of logic can be an eighth too low, and a full device does
            not route.
        assumed_mhz: The clock that `tune` assumes until a core is routed. Small cores exceed it.
    """

    router: str = ""
    prepare: Callable[[Path, tuple[int, ...]], None] | None = None
    yosys_faults: Mapping[str, str] = field(default_factory=dict)
    lut_inputs: int = 4
    sites: Mapping[str, str] = field(default_factory=dict)
    lone_ffs_take_cells: bool = False
    ffs_per_lut_memory: int = 0
    half_timed: tuple[str, ...] = ()
    safe_share: float = 0.8
    assumed_mhz: float | None = None


_FAMILIES = {
    "ecp5": Family(
        router="nextpnr-ecp5",
        sites={
            CELLS: "TRELLIS_COMB",
            FFS: "TRELLIS_FF",
            LUT_MEMORIES: "TRELLIS_RAMW",
            BRAMS: "DP16KD",
        },
        assumed_mhz=100.0,
    ),
    "ice40": Family(
        router="nextpnr-ice40",
        sites={CELLS: "ICESTORM_LC", BRAMS: "ICESTORM_RAM"},
        lone_ffs_take_cells=True,
        assumed_mhz=30.0,
    ),
    "gowin": Family(
        router="nextpnr-himbaechel-gowin",
        prepare=prepare_gowin,
        yosys_faults=dict.fromkeys(("0.61", "0.62"), "maps Gowin's dual-port block RAM wrongly"),
        sites={CELLS: "LUT4", FFS: "DFF", LUT_MEMORIES: "RAM16SDP4", BRAMS: "BSRAM"},
        lone_ffs_take_cells=True,
        ffs_per_lut_memory=6,
        half_timed=("DPB", "DPX9B"),
        # Placement slows down sharply as the device fills.
        safe_share=0.7,
        assumed_mhz=50.0,
    ),
    "xc7": Family(lut_inputs=6),
}


@dataclass(frozen=True)
class Target:
    """An FPGA that a core can be built for.

    Attributes:
        name: The name that `--target` takes.
        family: The family: "ecp5", "ice40", "gowin" or "xc7".
        luts: The rated logic cells. None for xc7, which stands for no single device.
        brams: The block RAMs. None for xc7.
        device_flags: The flags that tell nextpnr the device and its package.
        ffs: The flip-flops, or None if there is one for each LUT.
        lut_memories: The most LUT memories, or None if that is no limit in practice.
        pins: The package pins for the top level's clock, input and output, if the router cannot
            choose them itself.
    """

    name: str
    family: str
    luts: int | None = None
    brams: int | None = None
    device_flags: tuple[str, ...] = ()
    ffs: int | None = None
    lut_memories: int | None = None
    pins: tuple[int, ...] = ()

    @property
    def traits(self) -> Family:
        """What the device has in common with the rest of its family."""
        return _FAMILIES[self.family]

    @property
    def routable(self) -> bool:
        """Whether a core can be placed and routed on this device."""
        return bool(self.traits.router)

    @property
    def resources(self) -> dict[str, int]:
        """How much the device is rated to have of each resource that limits it."""
        rated = {CELLS: self.luts, FFS: self.ffs or self.luts, BRAMS: self.brams}
        rated[LUT_MEMORIES] = self.lut_memories
        return {name: count for name, count in rated.items() if count is not None}

    def cells_of(self, luts: int, ffs: int) -> int:
        """Return the logic cells of a circuit in which every LUT feeds a flip-flop.

        The top level around a core, which is mostly shift registers, is such a circuit.

        Args:
            luts: The circuit's LUTs.
            ffs: The circuit's flip-flops.
        """
        return ffs if self.traits.lone_ffs_take_cells else luts


# The parts on the Tang Nano 9K and 20K. The pins are each board's oscillator, a button and an LED.
_CST = ("--vopt", f"cst={PINS_FILE}")
_GW1N_9 = ("--device", "GW1NR-LV9QN88PC6/I5", "--vopt", "family=GW1N-9C", *_CST)
_GW2A_18 = ("--device", "GW2AR-LV18QN88C8/I7", "--vopt", "family=GW2A-18C", *_CST)

TARGETS: Mapping[str, Target] = MappingProxyType(
    {
        each.name: each
        for each in (
            # The 12k has the 25k's die, which nextpnr would use whole. These are its ratings.
            Target("ecp5-12k", "ecp5", 12_096, 32, ("--12k", "--package", "CABGA381")),
            Target("ecp5-25k", "ecp5", 24_288, 56, ("--25k", "--package", "CABGA381")),
            Target("ecp5-45k", "ecp5", 43_848, 108, ("--45k", "--package", "CABGA381")),
            Target("ecp5-85k", "ecp5", 83_640, 208, ("--85k", "--package", "CABGA381")),
            Target("ice40-up5k", "ice40", 5_280, 30, ("--up5k", "--package", "sg48")),
            Target("ice40-hx8k", "ice40", 7_680, 32, ("--hx8k", "--package", "ct256")),
            Target("gw1n-9", "gowin", 8_640, 26, _GW1N_9, 6_480, 270, pins=(52, 3, 10)),
            Target("gw2a-18", "gowin", 20_736, 46, _GW2A_18, 15_552, 648, pins=(4, 88, 15)),
            Target("xc7", "xc7"),
        )
    }
)
DEFAULT_TARGET = "ecp5-85k"


def find_target(name: str) -> Target:
    """Return the device called `name`, or raise an `InputError` that lists the valid names."""
    return TARGETS[choice("target", name, list(TARGETS))]
