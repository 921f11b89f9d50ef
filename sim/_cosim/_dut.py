"""A core on the bench: its Verilog, compiled, and the design that it claims to be."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from ...hdl import manifest, timing, verilog
from ...hdl._synth import Progress, quiet
from ...hdl._verilog import DEFAULT_NAME, read_modules
from ...model import Design, InputError
from ...model._common import Bits
from ...model._design import read_options
from ...model._support import Json, read_text, unknown
from ._judge import Verdict, judge, model_words
from ._simulation import Simulation
from ._stimuli import Cycles, Episode

MAX_VERILOG_BYTES = 1 << 29
MAX_MANIFEST_BYTES = 1 << 20


@dataclass(frozen=True)
class DeviceUnderTest:
    design: Design
    verilog: str
    top: str
    cycles: Cycles

    @classmethod
    def generate(cls, design: Design, top: str | None = None) -> "DeviceUnderTest":
        top = DEFAULT_NAME if top is None else top
        return cls(design, verilog(design, name=top), top, promised_cycles(design))

    @classmethod
    def load(
        cls, design: Design, path: str | os.PathLike[str], top: str | None = None
    ) -> "DeviceUnderTest":
        """A Verilog file. Its manifest, if there is one, names the top module and the timing."""
        text, cycles = read_text(path, limit=MAX_VERILOG_BYTES), promised_cycles(design)
        if beside := manifest_beside(path):
            described = Design.from_options(read_options(beside))
            facts = json.loads(read_text(beside, limit=MAX_MANIFEST_BYTES))
            top = str(facts["top"]) if top is None and "top" in facts else top
            promised = facts.get("latency_cycles"), facts.get("cycles_per_frame")
            # A core from another release keeps the timing that it was sold with.
            if described == design and all(type(each) is int and each > 0 for each in promised):
                cycles = replace(cycles, latency=promised[0], per_frame=promised[1])
        return cls(design, text, _checked_top(design, text, top, path), cycles)

    def duration(self, episodes: Sequence[Episode]) -> int:
        """About how many cycles the episodes take."""
        return sum(
            each.reset_after
            or len(each.llrs) * self.cycles.per_frame + self.cycles.latency + each.hold + each.quiet
            for each in episodes
        )

    def check(
        self,
        simulation: Simulation,
        episodes: Sequence[Episode],
        *,
        words: Sequence[Bits] | None = None,
        constants: Mapping[str, int] | None = None,
        progress: Progress = quiet,
    ) -> Verdict:
        """Play the episodes. `words` are the model's, and `constants` drive any further inputs."""
        latency, per_frame = self.cycles.latency, self.cycles.per_frame
        job: Json = {
            "episodes": [episode.to_job() for episode in episodes],
            "constants": dict(constants or {}),
            "patience": self.cycles.patience,
            "spans": [per_frame, per_frame, 2 * per_frame, latency + 2 * per_frame],
            "report_every": max(1, 5000 // per_frame),
        }
        record = simulation.run("_decoder_bench", job, progress=progress)
        words = model_words(self.design, episodes) if words is None else words
        return judge(self.design, self.cycles, episodes, words, record)


def promised_cycles(design: Design) -> Cycles:
    promised = timing(design)
    return Cycles(
        latency=promised.latency_cycles, per_frame=promised.cycles_per_frame, fixed=promised.fixed
    )


def manifest_beside(path: str | os.PathLike[str]) -> Path | None:
    """`TOP.json` for `TOP.v`, if it exists."""
    beside = Path(os.path.splitext(path)[0] + ".json")
    return beside if beside.is_file() and beside != Path(path) else None


def _checked_top(design: Design, text: str, top: str | None, path: str | os.PathLike[str]) -> str:
    modules = read_modules(text)
    cores = [
        name
        for name, module in modules.items()
        if "m_axis_tuser" in module.outputs and re.fullmatch(r"[A-Za-z_][\w$]*", name, re.A)
    ]
    if not cores:
        raise InputError(f"{path} holds no decoder core; give the file that generate wrote")
    if top is None and len(cores) > 1 and DEFAULT_NAME not in cores:
        raise InputError(f"{path} holds several cores; choose one with --top: {', '.join(cores)}")
    if top is None:
        top = DEFAULT_NAME if DEFAULT_NAME in cores else cores[0]
    if top not in cores:
        raise unknown("top module", top, cores)
    found = modules[top].inputs | modules[top].outputs
    wanted = {name: port["width"] for name, port in manifest(design)["ports"].items()}
    for port in (*wanted, *found):
        if found.get(port) != wanted.get(port):
            raise InputError(
                f"{path} is not a core of this design: {port} has {found.get(port, 'no')} bits "
                f"where {wanted.get(port, 'none')} are expected; give the options it was "
                "generated with, or put its manifest beside it"
            )
    return top
