"""nextpnr: packing, and placing and routing from one seed or several."""

import json
import re
import tempfile
from collections.abc import Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from threading import Event

from ...model._support import Json, ToolError, usable_cores
from . import _recipes
from ._netlist import Netlist
from ._targets import Target
from ._tools import Progress, run_tool
from ._wrapper import INSTANCE, WRAPPER

_NO_ROOM = re.compile(r"legal placement|unable to place|failed to (route|expand|find)", re.I)


@dataclass(frozen=True)
class CriticalPath:
    """The slowest path, between two registers named as in the RTL."""

    start: str
    end: str
    logic_ns: float
    routing_ns: float


def nextpnr(target: Target, folder: Path, step: str, flags: list[str], progress: Progress) -> Json:
    """Its report on the folder's netlist, which it leaves in `STEP.json` beside `STEP.log`."""

    def heartbeat(log: str, seconds: int) -> None:
        left = re.findall(r"^Info: +\d+ \|.*\|.*\| +(\d+)\|", log[-2000:], re.M)
        doing = "routing" if "Routing.." in log or "Running router" in log else "placing"
        progress(f"  {doing}, {seconds} s" + (f": {int(left[-1]):,} arcs left" if left else ""))

    arguments = [
        *target.device_flags,
        *_recipes.nextpnr_flags(target.family),
        *("--json", "netlist.json", "--top", WRAPPER, "--report", f"{step}.json"),
        *flags,
    ]
    run_tool(target.traits.router, arguments, folder, log=f"{step}.log", heartbeat=heartbeat)
    return json.loads((folder / f"{step}.json").read_bytes())


def route(
    target: Target, folder: Path, seeds: Sequence[int], freq: float | None, progress: Progress
) -> dict[int, float | None]:
    """Each seed's Fmax, or None if it finds no room, up to the first seed that meets `freq`.

    The best one's report and log stay, as `route.json` and `route.log`.
    """
    aim = ["--freq", f"{freq or _recipes.DEFAULT_AIM_MHZ:g}", "--timing-allow-fail"]
    found, stop = dict[int, float | None](), Event()

    def attempt(seed: int, step: str) -> float | None:
        def report(line: str) -> None:
            # A running tool reports now and then, which is when it can be stopped.
            if stop.is_set():
                raise CancelledError
            progress(line + f" (seed {seed})" * (len(seeds) > 1))

        report(f"placing and routing on {target.name}")
        try:
            clocks = nextpnr(target, folder, step, [*aim, "--seed", str(seed)], report)["fmax"]
        except ToolError as error:
            if not _NO_ROOM.search(str(error)):
                raise
            return None
        return round(min(clock["achieved"] for clock in clocks.values()), 2)

    if len(seeds) == 1:
        return {seeds[0]: attempt(seeds[0], "route")}
    with tempfile.TemporaryDirectory(prefix="seeds-", dir=folder) as drafts:
        steps = [f"{Path(drafts).name}/{seed}" for seed in seeds]
        with ThreadPoolExecutor(usable_cores()) as pool:
            try:
                # In order, so that the result is the same on any number of cores.
                for seed, fmax in zip(seeds, pool.map(attempt, seeds, steps), strict=True):
                    found[seed] = fmax
                    if freq and fmax and fmax >= freq:
                        break
            finally:
                stop.set()
        for path in Path(drafts).glob(f"{best_seed(found)}.*"):
            path.replace(folder / f"route{path.suffix}")
    return found


def best_seed(fmax: dict[int, float | None]) -> int:
    return max(fmax, key=lambda seed: fmax[seed] or 0)


def critical_path(report: Json, core: Netlist) -> CriticalPath | None:
    def register(cell: str) -> str:
        if not cell.startswith(f"{INSTANCE}."):
            return "(a port)"
        name = cell.removeprefix(f"{INSTANCE}.")
        # The packer adds a suffix to the name of the cell that it starts from.
        unpacked = re.sub(r"(_DFFLC|_LC|_RAM|\$[A-Z][A-Z0-9_]*)$", "", name)
        return core.register(name) or core.register(unpacked) or name

    for each in report.get("critical_paths", ()):
        if "<async>" not in (each["from"], each["to"]):
            # The skew of the clock is listed as a step from the end to the start.
            steps = [step for step in each["path"] if step["type"] != "clk-skew"]
            routing = sum(step["delay"] for step in steps if step["type"] == "routing")
            logic = sum(step["delay"] for step in steps) - routing
            start, end = (register(step["to"]["cell"]) for step in (steps[0], steps[-1]))
            return CriticalPath(start, end, round(logic, 2), round(routing, 2))
    return None
