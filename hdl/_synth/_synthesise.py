"""`synthesise` and its result: the area, Fmax, throughput and latency of a design on an FPGA."""

import json
import os
from collections.abc import Sequence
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
from ._route import CriticalPath, Routing, best_seed
from ._targets import DEFAULT_TARGET, Target, find_target
from ._tools import Progress, check_tools, quiet, working_folder

FORMAT_VERSION = 1
MAX_SEEDS = 1000
DEFAULT_SEED, DEFAULT_TRIES = 1, 3
_LAST_SEED = 2**31 - 1
# The fields that a `SynthResult` takes over from a `Build`.
_MEASURED = ("packed_luts", "critical_path", "blocks", "cells", "tools")
_MEASURED += ("fmax_mhz", "fmax_by_seed", "failure_by_seed")
# The properties of a `SynthResult` that its JSON form includes.
_DERIVED = "coded_mbps info_mbps mbps_per_klut latency_us least_fmax_mhz median_fmax_mhz".split()


@dataclass(frozen=True, kw_only=True)
class SynthResult(JsonTable):
    """What `synthesise` measured. The figures are of the core alone, without its top level.

    Every figure that needs a clock is None unless the core was routed.

    Attributes:
        design: The design that was built.
        target: The device's name.
        luts: LUT4 equivalents after Yosys; 6-input LUTs on xc7.
        packed_luts: Logic cells after nextpnr has packed them. None on xc7, which has no router.
        ffs: Flip-flops.
        brams: Block RAMs.
        dsps: Hard multipliers.
        fits: Whether the core fits the device. None if the tools gave no verdict.
        fmax_mhz: The highest clock in MHz, from the best seed.
        critical_path: The slowest path of that seed.
        cycles_per_frame: Clock cycles from one frame to the next, if no frame stops early.
        latency_cycles: The core's latency in clock cycles, as `timing` gives it.
        blocks: The area of each block, without that of its children.
        cells: How many cells of each type Yosys made.
        tools: The version of each tool that ran.
        seed: The placer's seed that gave `fmax_mhz`. Without routing, the first seed asked for.
        failure: Why the core does not fit, does not route or misses its clock, with advice. None
            if all is well.
        fmax_by_seed: Each tried seed's Fmax in MHz, or None for a seed that did not route.
        failure_by_seed: The reason for each seed that did not route.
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
    failure_by_seed: dict[int, str] = field(default_factory=dict)

    @property
    def least_fmax_mhz(self) -> float | None:
        """The lowest Fmax of the seeds that routed, in MHz. `fmax_mhz` is the highest."""
        return self.fmax_mhz and min(self._routed_mhz or [self.fmax_mhz])

    @property
    def median_fmax_mhz(self) -> float | None:
        """The median Fmax of the seeds that routed, in MHz."""
        return self.fmax_mhz and median(self._routed_mhz or [self.fmax_mhz])

    @property
    def _routed_mhz(self) -> list[float]:
        return [fmax for fmax in self.fmax_by_seed.values() if fmax]

    @property
    def routed(self) -> bool:
        """Whether the core was placed and routed."""
        return self.fmax_mhz is not None

    @property
    def coded_mbps(self) -> float | None:
        """The throughput at Fmax, in Mb/s of coded bits."""
        return self.fmax_mhz and coded_mbps(self.design, self.cycles_per_frame, self.fmax_mhz)

    @property
    def info_mbps(self) -> float | None:
        """The throughput at Fmax, in Mb/s of message bits."""
        return self.coded_mbps and self.coded_mbps * self.design.code.rate

    @property
    def mbps_per_klut(self) -> float | None:
        """The coded throughput in Mb/s for each thousand LUTs."""
        return self.coded_mbps and self.coded_mbps * 1000 / max(self.luts, 1)

    @property
    def latency_us(self) -> float | None:
        """The latency at Fmax, in microseconds."""
        return self.fmax_mhz and self.latency_cycles / self.fmax_mhz

    def to_json(self) -> Json:
        """Return the result as plain values, as `mfprpa synth --json` prints them."""
        derived = {name: getattr(self, name) for name in _DERIVED}
        rounded = {name: value and round(value, 4) for name, value in derived.items()}
        return {
            "version": FORMAT_VERSION,
            **vars(self),
            "design": self.design.to_options(),
            "critical_path": self.critical_path and asdict(self.critical_path),
            "blocks": {name: asdict(area) for name, area in self.blocks.items()},
            "fmax_by_seed": {str(seed): fmax for seed, fmax in self.fmax_by_seed.items()},
            "failure_by_seed": {str(seed): why for seed, why in self.failure_by_seed.items()},
            "routed": self.routed,
            **rounded,
        }


def synthesise(
    design: Design,
    *,
    target: str = DEFAULT_TARGET,
    route: bool = True,
    freq: float | None = None,
    seed: int = DEFAULT_SEED,
    seeds: int = 1,
    tries: int | None = None,
    seconds: float | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
    force: bool = False,
) -> SynthResult:
    """Build the core of a design for an FPGA, and measure its area, Fmax and throughput.

    Args:
        design: The design to build.
        target: The device, such as "ecp5-85k", "ice40-up5k" or "gw1n-9". "xc7" gives only the area.
        route: Whether to place and route. Without that there is no Fmax, but it is much quicker.
        freq: A clock in MHz that the core must meet.
        seed: The placer's first seed.
        seeds: How many consecutive seeds to route. The best one is kept. Once a seed meets `freq`,
            the later ones are not needed.
        tries: If no seed routes, further seeds follow, up to this many in all. The default is 3
            if `seed` is 1, and otherwise 1.
        seconds: The longest time that one seed may take. A seed that stalls is always given up.
        out: A folder in which to keep the scripts, logs and reports.
        progress: A function that gets a line of text for each step.
        force: Whether to replace files in `out` that mfprpa did not write.

    Returns:
        The figures. Check the result's `failure`: a core that does not fit, does not route or
        misses `freq` is reported there, and raises no error.

    Raises:
        InputError: If an argument is not valid, the design has no core, or a tool is missing.
        CheckError: If a tool crashes.

    Example:
        >>> result = synthesise(Design(m=2, r=0, bits=2), target="ice40-up5k", route=False)
        >>> result.fits, result.fmax_mhz
        (True, None)
    """
    device, progress = find_target(target), progress or quiet
    routing = checked_routing(seed, seeds, tries, freq, seconds)
    # Each of these values is true only if the caller asked for something that needs routing.
    given = {"--freq": routing.freq, "--seeds": routing.seeds[1:], "--seconds": routing.seconds}
    for flag, value in given.items():
        if value and not (route and device.routable):
            fix = "drop --no-route" if device.routable else "choose an ECP5, iCE40 or Gowin target"
            raise InputError(f"{flag} is for a routed core; {fix}")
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
            routing=routing if route else None,
            progress=progress,
        )
        result = SynthResult(
            design=design,
            target=device.name,
            **asdict(built.area),
            fits=_fits(device, built),
            cycles_per_frame=cycles.cycles_per_frame,
            latency_cycles=cycles.latency_cycles,
            **{name: getattr(built, name) for name in _MEASURED},
            seed=best_seed(built.fmax_by_seed) if built.fmax_by_seed else routing.seeds[0],
            failure=explain_failure(design, device, built, routing),
        )
        write_whole(folder / "synth.json", json.dumps(result.to_json(), indent=2) + "\n")
    return result


def checked_routing(
    seed: int, seeds: int, tries: int | None, freq: float | None, seconds: float | None
) -> Routing:
    """Check these arguments of `synthesise`, and return them as a `Routing`."""
    seed = integer("seed", seed, 0, _LAST_SEED)
    most = min(MAX_SEEDS, _LAST_SEED + 1 - seed)
    seeds = integer("seeds", seeds, 1, most)
    if tries is None:
        tries = DEFAULT_TRIES if seed == DEFAULT_SEED else 1
    return Routing(
        seeds=range(seed, seed + seeds),
        spare_seeds=range(seed + seeds, seed + integer("tries", tries, 1, most)),
        freq=None if freq is None else real("freq", freq, 1, 2000),
        seconds=None if seconds is None else real("seconds", seconds, 1, 1e9),
    )


def _fits(target: Target, built: Build) -> bool | None:
    """Return whether the core fits the device, or None if the tools did not show either way."""
    if built.misfit:
        return False
    # Without a router nothing was packed. And seeds that were given up prove nothing about room.
    return True if target.routable and not built.no_seed_routed else None


def explain_failure(
    design: Design,
    target: Target,
    built: Build,
    routing: Routing,
    *,
    board: str | None = None,
    larger_boards: Sequence[str] = (),
) -> str | None:
    """Return why a build failed and what to change, or None if it did not fail.

    Args:
        design: The design that was built.
        target: The device.
        built: What the tools reported.
        routing: What was asked of the router.
        board: The board's name, if the build was for a board. The device and the clock are then
            fixed, so the advice does not name `--target` or `--freq`.
        larger_boards: The flags to suggest for a board with more room.
    """
    place = board or target.name
    if built.misfit or built.no_seed_routed:
        larger_targets = [f"--target {built.larger_target}"] if built.larger_target else []
        fixes = list(larger_boards if board else larger_targets)
        fixes += list(shrinking_changes(design, target.name)) or ["a shorter code"]
        if built.misfit:
            return f"the core does not fit {place}: {built.misfit}; try {_one_of(fixes)}"
        seed, reason = max(built.failure_by_seed.items())
        fixes.insert(0, f"{'board build' if board else 'synth'} --seed {seed + 1}")
        if routing.seconds:
            fixes.insert(0, "more --seconds")
        return f"no seed routed on {place} (seed {seed}: {reason}); try {_one_of(fixes)}"
    freq = routing.freq
    if freq and built.fmax_mhz and built.fmax_mhz < freq:
        fixes = ["--pipeline deep"] if design.pipeline != "deep" else []
        fixes += ["more --seeds"] if board else ["more --seeds", "a lower --freq"]
        return (
            f"timing missed on {place}: {built.fmax_mhz:g} MHz is "
            f"{1 - built.fmax_mhz / freq:.1%} short of {freq:g} MHz; try {_one_of(fixes)}"
        )
    return None


def _one_of(choices: list[str]) -> str:
    """Join the choices as "a, b or c"."""
    return " or ".join(filter(None, [", ".join(choices[:-1]), choices[-1]]))
