"""The results of the whole flow: as an HTML page, as JSON, and as a few headline figures."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ...hdl import SynthResult
from ...hdl._package import design_facts
from ...hdl._synth import synth_facts
from ...model import Design
from ...model._design import options_text
from ...model._support import Json, write_whole
from .._cosim import CosimResult, cosim_facts
from .._reports import curves_figure, figure_uri, render_page
from .._results import (
    METRICS,
    Loss,
    Point,
    Table,
    loss_json,
    loss_table,
    point_json,
    point_table,
    saturation_table,
    signal_table,
    snr_name,
)
from .._widths import WidthSweep, width_table

FORMAT_VERSION = 1


@dataclass(kw_only=True)
class FlowResult:
    """The results of `run_flow`, filled in step by step. A step that has not run leaves None.

    Attributes:
        design: The design, with its scaling as finally chosen.
        folder: The folder that holds the flow's files.
        points: The points of every width's curve.
        losses: Each curve's loss against floating point.
        saturation: One of the design's points, and the saturation of each stage there.
        widths: The sweep of loss against area.
        widths_figure: That sweep's plot, as a data URI.
        manifest: The manifest of the generated core.
        cosim: The result of co-simulation.
        synth: The result of synthesis.
        failure: Why the flow ended early or failed a check, or None.
    """

    design: Design
    folder: Path
    points: list[Point] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    saturation: tuple[Point, dict[str, float | None]] | None = None
    widths: WidthSweep | None = None
    widths_figure: str | None = None
    manifest: Json | None = None
    cosim: CosimResult | None = None
    synth: SynthResult | None = None
    failure: str | None = None

    @property
    def report(self) -> Path:
        """The path of the HTML report."""
        return self.folder / "report.html"

    @property
    def verilog(self) -> Path | None:
        """The path of the core's Verilog, once it has been generated."""
        return self.folder / "core" / f"{self.manifest['top']}.v" if self.manifest else None

    @cached_property
    def figure(self) -> str:
        """The plot of the error-rate curves, as a data URI."""
        metric = self.losses[0].metric if self.losses else "fer"
        return figure_uri(curves_figure(self.points, metric=metric, ml_bound=metric == "fer"))

    def to_json(self) -> Json:
        """Return the results as plain values, as `run --json` prints them."""
        return {
            "version": FORMAT_VERSION,
            "design": self.design.to_options(),
            "report": str(self.report),
            "verilog": self.verilog and str(self.verilog),
            "fer": [point_json(point) for point in self.points],
            "losses": [loss_json(loss) for loss in self.losses],
            "saturation": self.saturation and self.saturation[1],
            "widths": self.widths and self.widths.to_json(),
            "manifest": self.manifest,
            "cosim": self.cosim and self.cosim.to_json(),
            "synth": self.synth and self.synth.to_json(),
            "failure": self.failure,
        }

    def headlines(self) -> list[tuple[str, str, str]]:
        """Return the main figures, each as its name, its value and a note on what it means."""
        lines = []
        own = next(loss for loss in self.losses if loss.curve[0].design == self.design)
        if own.snr_db is not None:
            loss = "" if own.db is None else f", {own.db:+.2f} dB from float"
            level = f"{own.snr_db:.2f} dB" if own.crossover is None else f"{own.crossover:.4g}"
            target = f"for {METRICS[own.metric].name} {own.target_fer:g}"
            lines.append((snr_name(own.curve), level, target + loss))
        if cosim := self.cosim:
            noun = "mismatch" if cosim.mismatches == 1 else "mismatches"
            found = f"{cosim.mismatches:,} {noun}"
            lines.append(("co-simulation", found, f"in {cosim.frames:,} frames"))
        if synth := self.synth:
            lines.append(("area", f"{synth.luts:,} LUTs", f"on {synth.target}"))
            if synth.routed:
                lines.append(("Fmax", f"{synth.fmax_mhz:.1f} MHz", "after routing"))
                lines.append(("throughput", f"{synth.coded_mbps:,.1f} Mb/s", "of coded bits"))
        return lines


def write_report(result: FlowResult) -> None:
    """Write `report.html` with the results of the steps that have run so far."""
    design = result.design
    page = render_page(
        "report.html",
        title=f"{design.code} decoder, {design.bits} bits",
        result=result,
        design=design_facts(design),
        signals=signal_table(design),
        design_file=options_text(design.to_options()),
        losses=loss_table(result.losses),
        points=point_table(result.points),
        saturation=result.saturation
        and saturation_table([result.saturation[0]], [result.saturation[1]]),
        widths=result.widths and width_table(result.widths),
        core=result.manifest
        and {
            "Verilog": f"core/{result.manifest['top']}.v, with its data sheet and testbench",
            "input": f"AXI4-Stream, {design.llrs_per_beat} LLR(s) a beat; positive means bit 0",
            "output": f"AXI4-Stream, one {design.output} a beat",
        },
        cosim=result.cosim and cosim_facts(result.cosim),
        synth=result.synth and synth_facts(result.synth) | result.synth.tools,
        blocks=result.synth and _block_table(result.synth),
    )
    write_whole(result.report, page)


def _block_table(synth: SynthResult) -> Table:
    """Return a table of the area of each block of the core."""
    rows = [
        [name, f"{area.luts:,}", f"{area.ffs:,}", f"{area.brams:,}"]
        for name, area in synth.blocks.items()
    ]
    return Table("", ["block", "LUTs", "flip-flops", "block RAMs"], rows)
