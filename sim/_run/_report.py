"""What the whole flow found, as a page, as JSON and as a few lines."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ...hdl._synth._synthesise import SynthResult
from ...hdl._synth._targets import TARGETS
from ...model import Design
from ...model._design._file import options_text
from ...model._support._files import write_whole
from .._cosim._cosimulate import CosimResult
from .._reports._html import figure_uri, render_page
from .._reports._plots import curves_figure
from .._results._loss import Loss, loss_json
from .._results._point import Point, point_json
from .._results._tables import Table, loss_table, point_table, saturation_table

FORMAT_VERSION = 1


@dataclass(kw_only=True)
class FlowResult:
    """Filled in step by step. A step that has not run is None."""

    design: Design
    folder: Path
    points: list[Point] = field(default_factory=list)
    losses: list[Loss] = field(default_factory=list)
    saturation: tuple[Point, dict[str, float | None]] | None = None
    manifest: dict[str, Any] | None = None
    cosim: CosimResult | None = None
    synth: SynthResult | None = None
    failure: str | None = None

    @property
    def report(self) -> Path:
        return self.folder / "report.html"

    @property
    def verilog(self) -> Path | None:
        return self.folder / "core" / f"{self.manifest['top']}.v" if self.manifest else None

    @cached_property
    def figure(self) -> str:
        return figure_uri(curves_figure(self.points, ml_bound=True))

    def to_json(self) -> dict[str, Any]:
        return {
            "version": FORMAT_VERSION,
            "design": self.design.to_options(),
            "report": str(self.report),
            "verilog": self.verilog and str(self.verilog),
            "fer": [point_json(point) for point in self.points],
            "losses": [loss_json(loss) for loss in self.losses],
            "saturation": self.saturation and self.saturation[1],
            "manifest": self.manifest,
            "cosim": self.cosim and self.cosim.to_json(),
            "synth": self.synth and self.synth.to_json(),
            "failure": self.failure,
        }

    def headlines(self) -> list[tuple[str, str, str]]:
        """The main figures: a name, the figure, and what it means."""
        lines = []
        own = next(loss for loss in self.losses if loss.curve[0].design == self.design)
        if own.snr_db is not None:
            loss = "" if own.db is None else f", {own.db:+.2f} dB from float"
            lines.append(("Eb/N0", f"{own.snr_db:.2f} dB", f"for FER {own.target_fer:g}{loss}"))
        if cosim := self.cosim:
            found = f"{cosim.mismatches:,} mismatch" + "es" * (cosim.mismatches != 1)
            lines.append(("co-simulation", found, f"in {cosim.frames:,} frames"))
        if synth := self.synth:
            lines.append(("area", f"{synth.luts:,} LUTs", f"on {synth.target}"))
            if synth.routed:
                lines.append(("Fmax", f"{synth.fmax_mhz:.1f} MHz", "after routing"))
                lines.append(("throughput", f"{synth.coded_mbps:,.1f} Mb/s", "of coded bits"))
        return lines


def write_report(result: FlowResult) -> None:
    design = result.design
    page = render_page(
        "report.html",
        title=f"{design.code} decoder, {design.bits} bits",
        result=result,
        design=_design_facts(design),
        design_file=options_text(design.to_options()),
        losses=loss_table(result.losses),
        points=point_table(result.points),
        saturation=result.saturation
        and saturation_table([result.saturation[0]], [result.saturation[1]]),
        core=result.manifest and _core_facts(design, result.manifest),
        cosim=result.cosim and _cosim_facts(result.cosim),
        synth=result.synth and _synth_facts(result.synth),
        blocks=result.synth and _block_table(result.synth),
    )
    write_whole(result.report, page)


def _design_facts(design: Design) -> dict[str, str]:
    return {
        "Code": f"{design.code}: n = {design.n}, k = {design.k}, distance {design.code.distance}",
        "Plan": f"{str(design.plan) or 'no projections'} ({design.fods:,} FODs a frame)",
        "LLRs": (
            f"{design.bits} bits, in steps of {1 / design.scale:.4g} "
            f"up to {design.limit / design.scale:.4g}; positive means bit 0"
        ),
        "Projection": f"{design.rule} rule, {design.select} selection",
    }


def _core_facts(design: Design, manifest: dict[str, Any]) -> dict[str, str]:
    nominal = " (with no early exit)" if design.early_exit else ""
    return {
        "Verilog": f"core/{manifest['top']}.v, with its manifest, data sheet and testbench",
        "Input": f"AXI4-Stream, {design.llrs_per_beat} LLR(s) a beat",
        "Output": f"AXI4-Stream, one {design.output} a beat",
        "FODs per clock": str(design.units),
        "Cycles a frame": f"{manifest['cycles_per_frame']:,}{nominal}",
        "Latency": f"{manifest['latency_cycles']:,} cycles{nominal}",
    }


def _cosim_facts(cosim: CosimResult) -> dict[str, str]:
    facts = {
        "Simulator": f"{cosim.simulator.title()}, under cocotb",
        "Frames": f"{cosim.frames:,}",
        "Stimuli": ", ".join(f"{count:,} {name}" for name, count in cosim.stimuli.items()),
        "Mismatches": f"{cosim.mismatches:,}",
    }
    if cosim.cycles_per_frame is not None:
        facts["Measured cycles a frame"] = f"{cosim.cycles_per_frame:,}"
    if cosim.latency_cycles is not None:
        facts["Measured latency"] = f"{cosim.latency_cycles:,} cycles"
    return facts


def _synth_facts(synth: SynthResult) -> dict[str, str]:
    device = TARGETS[synth.target]
    kind = "LUT4 equivalents" if device.lut_inputs == 4 else "6-input LUTs"
    facts = {"Target": synth.target, "LUTs": f"{synth.luts:,} {kind}"}
    if synth.packed_luts is not None and device.luts:
        share = synth.packed_luts / device.luts
        facts["Packed"] = f"{synth.packed_luts:,} logic cells, {share:.0%} of the device"
    facts |= {"Flip-flops": f"{synth.ffs:,}", "Block RAMs": f"{synth.brams:,}"}
    facts["Fmax"] = f"{synth.fmax_mhz:.1f} MHz" if synth.routed else "not routed"
    if synth.routed:
        facts["Throughput"] = (
            f"{synth.coded_mbps:,.2f} Mb/s coded, {synth.info_mbps:,.2f} Mb/s of information"
        )
        facts["Latency"] = f"{synth.latency_us:,.2f} \u00b5s"
    facts["Tools"] = ", ".join(f"{tool} {version}" for tool, version in synth.tools.items())
    return facts


def _block_table(synth: SynthResult) -> Table:
    rows = [
        [name, f"{area.luts:,}", f"{area.ffs:,}", f"{area.brams:,}"]
        for name, area in synth.blocks.items()
    ]
    return Table("", ["block", "LUTs", "flip-flops", "block RAMs"], rows)
