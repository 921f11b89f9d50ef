"""Takes a Verilog text to area and Fmax: Yosys, then nextpnr's packer, then place and route.

`synthesise` and `build_bitstream` both run this flow.
"""

import json
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path

from ...model._support import check_folder, starting_with
from .._package import has_header
from .._verilog import read_modules
from . import _recipes, _route
from ._gowin import PINS_FILE, PINS_HEADER
from ._netlist import SOURCE_FILE, Area, Netlist
from ._route import LAYOUT_FILE, CriticalPath, Routing, critical_path, nextpnr
from ._targets import BRAMS, CELLS, DEFAULT_TARGET, TARGETS, Target
from ._tools import Progress, run_yosys, tool_version
from ._wrapper import WRAPPER, wrapper_verilog

# The files that the tools write. A new build removes them first, so that none is left from before.
_OUTPUTS = ("netlist.json", "pack.json", "pack.log", "route.json", "route.log", "synth.json")
_OUTPUTS += (LAYOUT_FILE,)
# The files that mfprpa writes for the tools, each with a test that tells it from a user's file.
_SOURCES = {
    SOURCE_FILE: has_header,
    "wrapper.v": starting_with(r"module wrapper\(input clk, input serial_in, output serial_out\b"),
    PINS_FILE: starting_with(PINS_HEADER),
    "yosys.ys": starting_with(rf"read_verilog {SOURCE_FILE} wrapper\.v\s+synth_\w+ -top wrapper "),
}
# A device is suggested in place of a full one only if the core takes at most this share of it.
# Block RAMs are the exception: the core may take them all.
_ROOMY_SHARE = 0.95


@dataclass(frozen=True)
class Build:
    """What the tools report about one core. A step that did not run leaves its fields empty.

    Attributes:
        area: The core's area after Yosys.
        cells: How many cells of each type the core has after Yosys.
        blocks: The area of each of the core's blocks.
        tools: The version of each tool that ran.
        packed_luts: The core's logic cells after packing, without those of the top level.
        used: How much of each resource is used after packing, with the top level.
        misfit: Why the device cannot hold the core, or None.
        larger_target: The device to suggest if this one is too small, or None.
        fmax_mhz: The best Fmax of the seeds that routed.
        fmax_by_seed: Each tried seed's Fmax in MHz, or None if the seed did not route.
        failure_by_seed: The reason for each seed that did not route.
        critical_path: The slowest path of the best seed.
    """

    area: Area
    cells: dict[str, int]
    blocks: dict[str, Area]
    tools: dict[str, str] = field(default_factory=dict)
    packed_luts: int | None = None
    used: dict[str, int] = field(default_factory=dict)
    misfit: str | None = None
    larger_target: str | None = None
    fmax_mhz: float | None = None
    fmax_by_seed: dict[int, float | None] = field(default_factory=dict)
    failure_by_seed: dict[int, str] = field(default_factory=dict)
    critical_path: CriticalPath | None = None

    @property
    def no_seed_routed(self) -> bool:
        """Whether routing was tried, and failed with every seed."""
        return bool(self.failure_by_seed) and self.fmax_mhz is None


def check_build_folder(folder: str | os.PathLike[str] | None, *, force: bool) -> None:
    """Refuse a folder in which a build would replace a user's files, unless `force` is set."""
    check_folder(folder, _SOURCES, (*_OUTPUTS, "yosys.log"), force=force)


def build(
    verilog: str,
    top: str,
    target: Target,
    folder: Path,
    *,
    routing: Routing | None,
    progress: Progress,
    wrapper: str | None = None,
) -> Build:
    """Synthesise, pack and route a core, as far as the device and the core allow.

    Args:
        verilog: The core's source.
        top: The name of the core's top module.
        target: The device. If it has no router, the build ends after Yosys.
        folder: The folder in which the tools work, and leave their files.
        routing: The seeds to route. With None, the build ends after packing.
        progress: Gets a line for each step.
        wrapper: The Verilog of a top level to use in place of the one with three pins.

    Returns:
        The figures. A core that does not fit or does not route is reported there, not raised.

    Raises:
        ToolError: If a tool crashes.
    """
    for name in _OUTPUTS:
        (folder / name).unlink(missing_ok=True)
    core, wrapper_area = synthesise_netlist(verilog, top, target, folder, progress, wrapper)
    result = Build(
        core.area(), core.cell_counts(), core.breakdown(), {"yosys": tool_version("yosys")}
    )
    if not target.routable:
        return result

    tool = target.traits.router
    progress(f"packing {result.area.luts:,} LUTs with {tool}")
    used, available = _pack(target, folder, progress)
    result = replace(
        result,
        tools=result.tools | {tool: tool_version(tool)},
        packed_luts=used[CELLS] - target.cells_of(wrapper_area.luts, wrapper_area.ffs),
        used=used,
        misfit=_misfit(used, available),
        larger_target=_larger_target(target, used),
    )
    if result.misfit or routing is None:
        return result

    attempts = _route.route(target, folder, routing, progress)
    routed_mhz = [each.fmax_mhz for each in attempts.values() if each.fmax_mhz]
    result = replace(
        result,
        fmax_mhz=max(routed_mhz, default=None),
        fmax_by_seed={seed: each.fmax_mhz for seed, each in attempts.items()},
        failure_by_seed={seed: str(each.error) for seed, each in attempts.items() if each.error},
    )
    if result.fmax_mhz:
        report = json.loads((folder / "route.json").read_bytes())
        return replace(result, critical_path=critical_path(report, core))
    if any(each.found_no_room for each in attempts.values()):
        share = used[CELLS] / available[CELLS]
        return replace(result, misfit=f"at {share:.0%} of its logic cells it cannot be laid out")
    return result


def synthesise_netlist(
    verilog: str,
    top: str,
    target: Target,
    folder: Path,
    progress: Progress,
    wrapper: str | None = None,
) -> tuple[Netlist, Area]:
    """Run Yosys on a core inside its top level, and leave `netlist.json` for nextpnr.

    The arguments are those of `build`.

    Returns:
        The core's netlist, and the area of the top level around the core.
    """

    def heartbeat(log: str, seconds: int) -> None:
        passes = re.findall(r"Executing (\w+)", log[-20_000:])
        progress(f"  Yosys, {seconds} s" + (f": {passes[-1].lower()}" if passes else ""))

    modules = read_modules(verilog)
    (folder / SOURCE_FILE).write_text(verilog)
    (folder / "wrapper.v").write_text(wrapper or wrapper_verilog(top, modules[top]))
    progress("synthesising with Yosys (its first run on a machine takes a minute longer)")
    script = [
        f"read_verilog {SOURCE_FILE} wrapper.v",
        *_recipes.yosys_commands(target.family, WRAPPER),
        "delete t:$scopeinfo",
        "hierarchy -check -purge_lib",
        "stat",
        "blackbox =A:whitebox",
        "write_json netlist.json",
    ]
    run_yosys(script, folder, heartbeat=heartbeat)
    netlists = json.loads((folder / "netlist.json").read_bytes())["modules"]
    if target.traits.prepare:
        target.traits.prepare(folder, target.pins)
    return Netlist(netlists[top], modules, top), Netlist(netlists[WRAPPER], {}, WRAPPER).area()


def _pack(
    target: Target, folder: Path, progress: Progress
) -> tuple[dict[str, int], dict[str, int]]:
    """Pack the netlist. Return how much of each resource is used, and how much the device has."""
    report = nextpnr(target, folder, "pack", ["--pack-only"], progress)["utilization"]
    names = {site: name for name, site in target.traits.sites.items()}
    counts = {names.get(site, f"{site} cells"): count for site, count in report.items()}
    used = {name: count["used"] for name, count in counts.items()}
    available = {name: count["available"] for name, count in counts.items()}
    # The rated resources count, even where nextpnr would offer more of the die.
    return used, available | target.resources


def _misfit(used: dict[str, int], available: dict[str, int]) -> str | None:
    """Return a sentence on the resources that are overused, or None if the core fits."""
    over = []
    for name, count in used.items():
        if count > (most := available[name]):
            share = f" ({count / most - 1:.0%})" if most else ""
            over.append(f"it needs {count:,} {name} of {most:,}, {count - most:,}{share} too many")
    return ", and ".join(over) or None


def _larger_target(target: Target, used: dict[str, int]) -> str | None:
    """Return the smallest device with room to spare, or None if there is none.

    The target's own family is searched first, and then the default target's family.
    """
    # Needing all of the target's cells rules out the target itself and every smaller device.
    needed = used | {CELLS: max(used[CELLS], target.resources[CELLS])}

    def has_room(device: Target) -> bool:
        return all(
            needed.get(name, 0) <= count * (1 if name == BRAMS else _ROOMY_SHARE)
            for name, count in device.resources.items()
        )

    for family in (target.family, TARGETS[DEFAULT_TARGET].family):
        for device in TARGETS.values():
            if device.family == family and has_room(device):
                return device.name
    return None
