"""Runs nextpnr: to pack a netlist, and to place and route it from one seed or several."""

import json
import re
import tempfile
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from ...model._support import Json, ToolError, usable_cores
from . import _recipes
from ._netlist import Netlist
from ._targets import Target
from ._tools import Progress, run_tool
from ._watch import GivenUp, Watch
from ._wrapper import INSTANCE, WRAPPER

_LAYOUT_SUFFIX = ".layout"
LAYOUT_FILE = f"route{_LAYOUT_SUFFIX}"

# The messages with which nextpnr's placers and routers report that they found no room.
_NO_ROOM = re.compile(
    r"(placing|routing) design failed|unable to (place|find (a |legal )?placement)"
    r"|failed to (place|route|expand|find a route)|can(not|'t) route",
    re.I,
)


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path of a routed core, which sets its Fmax.

    Attributes:
        start: The register at which the path starts, named as in the RTL, or "(a port)".
        end: The register at which the path ends, named in the same way.
        logic_ns: The delay in cells, in nanoseconds.
        routing_ns: The delay in wires, in nanoseconds.
    """

    start: str
    end: str
    logic_ns: float
    routing_ns: float


@dataclass(frozen=True, kw_only=True)
class Routing:
    """Which seeds to route, and within what limits.

    Attributes:
        seeds: The placer's seeds. They run in parallel, up to the first that meets `freq`.
        spare_seeds: If none of the `seeds` routes, these follow one at a time until one does.
        freq: The clock to meet, in MHz, or None.
        seconds: The longest time that one seed may take, or None.
        layout_flag: The flag with which nextpnr writes the routed design. If it is given, that
            design is kept as `LAYOUT_FILE`.
    """

    seeds: Sequence[int] = (1,)
    spare_seeds: Sequence[int] = ()
    freq: float | None = None
    seconds: float | None = None
    layout_flag: str | None = None


@dataclass(frozen=True)
class Attempt:
    """How one seed ended: with its Fmax in MHz, or with an error."""

    fmax_mhz: float | None = None
    error: ToolError | None = None

    @property
    def found_no_room(self) -> bool:
        """Whether nextpnr reported that it could not place or route the core."""
        return bool(_NO_ROOM.search(str(self.error)))

    @property
    def crashed(self) -> bool:
        """Whether nextpnr failed in a way that says nothing about the core."""
        return not (self.error is None or self.found_no_room or isinstance(self.error, GivenUp))


def nextpnr(
    target: Target,
    folder: Path,
    step: str,
    flags: list[str],
    progress: Progress,
    *,
    seconds: float | None = None,
    stop: Event | None = None,
) -> Json:
    """Run nextpnr once on the folder's `netlist.json`.

    Args:
        target: The device.
        folder: The build's working folder.
        step: The run's name. The report is left in `STEP.json`, and the log in `STEP.log`.
        flags: Further flags for nextpnr.
        progress: Gets a line now and then.
        seconds: The longest time that the run may take.
        stop: An event with which another thread can end the run.

    Returns:
        nextpnr's report.

    Raises:
        GivenUp: If the run stalls, or outlasts `seconds`.
        CancelledError: Once `stop` is set.
        ToolError: If nextpnr fails.
    """
    tool, report, watcher = target.traits.router, folder / f"{step}.json", Watch(seconds)

    def watch(lines: list[str], age: float) -> None:
        if stop and stop.is_set():
            raise CancelledError
        watcher(lines, age)

    def heartbeat(log: str, age: int) -> None:
        progress(f"  {watcher}, {age} s")

    arguments = [
        *target.device_flags,
        *_recipes.nextpnr_flags(target.family),
        *("--json", "netlist.json", "--top", WRAPPER, "--report", f"{step}.json"),
        *flags,
    ]
    run_tool(tool, arguments, folder, log=f"{step}.log", heartbeat=heartbeat, watch=watch)
    try:
        return json.loads(report.read_bytes())
    except (FileNotFoundError, ValueError):
        raise ToolError(f"{tool} failed: it left no whole report") from None


def route(target: Target, folder: Path, routing: Routing, progress: Progress) -> dict[int, Attempt]:
    """Place and route the folder's netlist, and return how each seed that was tried ended.

    The best seed's report and log stay in the folder, as `route.json` and `route.log`.

    Raises:
        ToolError: If nextpnr crashed on every seed.
    """
    freq = ["--freq", f"{routing.freq or _recipes.DEFAULT_FREQ_MHZ:g}", "--timing-allow-fail"]
    stop = Event()

    def attempt(seed: int, step: str) -> Attempt:
        def report(line: str) -> None:
            is_only_seed = list(routing.seeds) == [seed]
            progress(line if is_only_seed else f"{line} (seed {seed})")

        if stop.is_set():
            raise CancelledError
        report(f"placing and routing on {target.name}")
        flags = [*freq, "--seed", str(seed)]
        if routing.layout_flag:
            flags += [routing.layout_flag, step + _LAYOUT_SUFFIX]
        try:
            found = nextpnr(target, folder, step, flags, report, seconds=routing.seconds, stop=stop)
        except ToolError as error:
            (folder / f"{step}.json").unlink(missing_ok=True)
            progress(f"seed {seed} did not route: {error}")
            return Attempt(error=error)
        return Attempt(round(min(clock["achieved"] for clock in found["fmax"].values()), 2))

    if len(routing.seeds) == 1:
        attempts = {seed: attempt(seed, "route") for seed in routing.seeds}
    else:
        attempts = _attempt_in_parallel(attempt, folder, routing, stop)
    for seed in routing.spare_seeds:
        if any(each.fmax_mhz or each.crashed for each in attempts.values()):
            break
        attempts[seed] = attempt(seed, "route")
    crashes = [each.error for each in attempts.values() if each.error and each.crashed]
    if len(crashes) == len(attempts):
        raise crashes[0]
    return attempts


def _attempt_in_parallel(
    attempt: Callable[[int, str], Attempt], folder: Path, routing: Routing, stop: Event
) -> dict[int, Attempt]:
    """Run `attempt` for the seeds on all CPU cores, and keep the best seed's files.

    Once a seed meets the clock, `stop` is set to end the runs of the later seeds.
    """
    attempts = dict[int, Attempt]()
    with tempfile.TemporaryDirectory(prefix="seeds-", dir=folder) as drafts:
        steps = [f"{Path(drafts).name}/{seed}" for seed in routing.seeds]
        with ThreadPoolExecutor(usable_cores()) as pool:
            try:
                # The seeds are judged in order, so the result is the same on any number of cores.
                outcomes = pool.map(attempt, routing.seeds, steps)
                for seed, outcome in zip(routing.seeds, outcomes, strict=True):
                    attempts[seed] = outcome
                    if routing.freq and outcome.fmax_mhz and outcome.fmax_mhz >= routing.freq:
                        break
            finally:
                stop.set()
        # All runs have ended by now, and the spare seeds may still need to run.
        stop.clear()
        best = best_seed({seed: each.fmax_mhz for seed, each in attempts.items()})
        for path in Path(drafts).glob(f"{best}.*"):
            path.replace(folder / f"route{path.suffix}")
    return attempts


def best_seed(fmax: dict[int, float | None]) -> int:
    """Return the seed with the highest Fmax. If none routed, return the first."""
    return max(fmax, key=lambda seed: fmax[seed] or 0)


def critical_path(report: Json, core: Netlist) -> CriticalPath | None:
    """Return the slowest path between registers in nextpnr's `report`, if it lists one."""

    def register(cell: str) -> str:
        if not cell.startswith(f"{INSTANCE}."):
            return "(a port)"
        name = cell.removeprefix(f"{INSTANCE}.")
        # The packer adds a suffix to the name of the cell that it starts from.
        unpacked = re.sub(r"(_DFFLC|_LC|_RAM|\$[A-Z][A-Z0-9_]*)$", "", name)
        return core.register(name) or core.register(unpacked) or name

    for each in report.get("critical_paths", ()):
        if "<async>" not in (each["from"], each["to"]):
            # The report lists the clock's skew as a step too, from the path's end to its start.
            steps = [step for step in each["path"] if step["type"] != "clk-skew"]
            routing = sum(step["delay"] for step in steps if step["type"] == "routing")
            logic = sum(step["delay"] for step in steps) - routing
            start, end = (register(step["to"]["cell"]) for step in (steps[0], steps[-1]))
            return CriticalPath(start, end, round(logic, 2), round(routing, 2))
    return None
