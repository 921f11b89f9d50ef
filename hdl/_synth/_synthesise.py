"""Area, Fmax, throughput and latency of a design on an FPGA."""

import json
import os
from dataclasses import asdict, dataclass, field
from statistics import median

from ...model import Design, InputError
from ...model._support import Json, JsonTable, integer, real, write_whole
from .._axi import coded_mbps, timing
from .._package import verilog
from .._verilog import DEFAULT_NAME
from ._build import Build, build, check_build_folder
from ._fit import shrinking_changes
from ._netlist import Area
from ._route import CriticalPath, best_seed
from ._targets import DEFAULT_TARGET, Target, find_target
from ._tools import Progress, check_tools, quiet, working_folder

FORMAT_VERSION = 1
MAX_SEEDS = 1000
_MEASURED = ("packed_luts", "fmax_mhz", "fmax_by_seed", "critical_path", "blocks", "cells", "tools")
_DERIVED = "coded_mbps info_mbps mbps_per_klut latency_us least_fmax_mhz median_fmax_mhz".split()


@dataclass(frozen=True, kw_only=True)
class SynthResult(JsonTable):
    """The figures of the core alone. Those that need a clock are None unless it was routed.

    `luts` counts LUT4 equivalents after Yosys (6-input LUTs on xc7), and `packed_luts` nextpnr's
    logic cells. `failure` says why the core does not fit or misses its clock; else it is None.
    """

    design: Design
    target: str
    luts: int
    packed_luts: int | None
    ffs: int
    brams: int
    dsps: int
    fits: bool | None
    fmax_mhz: float | None
    critical_path: CriticalPath | None
    cycles_per_frame: int
    latency_cycles: int
    blocks: dict[str, Area]
    cells: dict[str, int]
    tools: dict[str, str]
    seed: int
    failure: str | None
    fmax_by_seed: dict[int, float | None] = field(default_factory=dict)

    @property
    def least_fmax_mhz(self) -> float | None:
        """Of the seeds that routed. `fmax_mhz` is the best."""
        return self.fmax_mhz and min(
            filter(None, self.fmax_by_seed.values()), default=self.fmax_mhz
        )

    @property
    def median_fmax_mhz(self) -> float | None:
        """Of the same."""
        return self.fmax_mhz and median(
            [*filter(None, self.fmax_by_seed.values())] or [self.fmax_mhz]
        )

    @property
    def routed(self) -> bool:
        """Whether it was placed and routed."""
        return self.fmax_mhz is not None

    @property
    def coded_mbps(self) -> float | None:
        """Throughput at Fmax, in coded Mb/s."""
        return self.fmax_mhz and coded_mbps(self.design, self.cycles_per_frame, self.fmax_mhz)

    @property
    def info_mbps(self) -> float | None:
        """The same in Mb/s of message bits."""
        return self.coded_mbps and self.coded_mbps * self.design.code.rate

    @property
    def mbps_per_klut(self) -> float | None:
        """Coded Mb/s for each thousand LUTs."""
        return self.coded_mbps and self.coded_mbps * 1000 / max(self.luts, 1)

    @property
    def latency_us(self) -> float | None:
        """Latency at Fmax, in microseconds."""
        return self.fmax_mhz and self.latency_cycles / self.fmax_mhz

    def to_json(self) -> Json:
        """Plain values, as `synth --json` prints them."""
        rates = {name: (value := getattr(self, name)) and round(value, 4) for name in _DERIVED}
        return {
            "version": FORMAT_VERSION,
            **vars(self),
            "design": self.design.to_options(),
            "critical_path": self.critical_path and asdict(self.critical_path),
            "blocks": {name: asdict(area) for name, area in self.blocks.items()},
            "fmax_by_seed": {str(seed): fmax for seed, fmax in self.fmax_by_seed.items()},
            "routed": self.routed,
            **rates,
        }


def synthesise(
    design: Design,
    *,
    target: str = DEFAULT_TARGET,
    route: bool = True,
    freq: float | None = None,
    seed: int = 1,
    seeds: int = 1,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    force: bool = False,
) -> SynthResult:
    """Build the core of `design` for the device `target`. Look at the result's `failure`.

    Without `route` it stops at the area. `freq` is a clock in MHz that the core must meet, and
    `seed` is the placer's. With more `seeds`, those after it are routed too, until one meets
    `freq`, and the best is kept. The scripts, logs and reports stay in the folder `out`, where only
    `force` replaces files that mfprpa did not write. `progress` gets a line for each step.

    >>> result = synthesise(Design(m=2, r=0, bits=2), target="ice40-up5k", route=False)
    >>> result.fits, result.fmax_mhz
    (True, None)
    """
    device, progress = find_target(target), progress or quiet
    seed = integer("seed", seed, 0, 2**31 - 1)
    tried = range(seed, seed + integer("seeds", seeds, 1, min(MAX_SEEDS, 2**31 - seed)))
    freq = None if freq is None else real("freq", freq, 1, 2000)
    if (freq or tried[1:]) and not (route and device.routable):
        fix = "drop --no-route" if device.routable else "choose an ECP5, iCE40 or Gowin target"
        raise InputError(f"{'--freq' if freq else '--seeds'} is for a routed core; {fix}")
    check_tools(device)
    cycles = timing(design)
    check_build_folder(out, force=force)
    with working_folder(out) as folder:
        progress(f"generating {design}")
        text = verilog(design, name=DEFAULT_NAME)
        built = build(
            text,
            DEFAULT_NAME,
            device,
            folder,
            route=route,
            freq=freq,
            seeds=tried,
            progress=progress,
        )
        result = SynthResult(
            design=design,
            target=device.name,
            **asdict(built.area),
            fits=built.misfit is None if device.routable else None,
            cycles_per_frame=cycles.cycles_per_frame,
            latency_cycles=cycles.latency_cycles,
            **{name: getattr(built, name) for name in _MEASURED},
            seed=best_seed(built.fmax_by_seed) if built.fmax_by_seed else seed,
            failure=explain_failure(design, device, built, freq),
        )
        write_whole(folder / "synth.json", json.dumps(result.to_json(), indent=2) + "\n")
    return result


def explain_failure(design: Design, target: Target, built: Build, freq: float | None) -> str | None:
    if built.misfit:
        fixes = [f"--target {built.larger_target}"] if built.larger_target else []
        fixes += list(shrinking_changes(design, target.name)) or ["a shorter code"]
        return f"the core does not fit {target.name}: {built.misfit}; try {_one_of(fixes)}"
    if freq and built.fmax_mhz and built.fmax_mhz < freq:
        fixes = ["--pipeline deep"] if design.pipeline != "deep" else []
        fixes += ["more --seeds", "a lower --freq"]
        return (
            f"timing missed on {target.name}: {built.fmax_mhz:g} MHz is "
            f"{1 - built.fmax_mhz / freq:.1%} short of {freq:g} MHz; try {_one_of(fixes)}"
        )
    return None


def _one_of(choices: list[str]) -> str:
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
