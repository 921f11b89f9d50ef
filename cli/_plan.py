"""`mfprpa plan`."""

import argparse
from typing import Any

from ..hdl._package._summary import summarise
from ..model import Code, Design, InputError
from ._decoder_options import add_decoder_options, decoder_from
from ._options import add_design_options, option_layers
from ._output import labelled, print_result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("-o", "--out", metavar="FILE", help="also save the design as a TOML file")
    add_design_options(parser)
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    decoder = decoder_from(args, option_layers(args))
    code = decoder.code
    if isinstance(decoder, Design):
        summary = summarise(decoder)
        rows = _design_rows(decoder, summary)
        if args.out is not None:
            decoder.save(args.out)
    else:
        if args.out is not None:
            raise InputError(f"{decoder.name} is not a plan, so it has no design file; drop -o")
        summary = {"n": code.n, "k": code.k, "fods": getattr(decoder, "fods", 0) or None}
        rows = {"decoder": decoder.name}
        if summary["fods"]:
            rows["FODs a frame"] = f"{summary['fods']:,}"
    print_result(args, summary, labelled({"code": _described(code), **rows}))
    return 0


def _described(code: Code) -> str:
    return f"{code}: n = {code.n}, k = {code.k}, distance {code.distance}, rate {code.rate:.3f}"


def _design_rows(design: Design, summary: dict[str, Any]) -> dict[str, str]:
    rows = {}
    if design.r >= 2:
        rows["plan"] = f"{design.plan} ({design.select}, {design.rule})"
    rows["FODs a frame"] = f"{design.fods:,}"
    if design.bits is None:
        rows["LLRs"] = "floating point"
    else:
        step, largest = 1 / design.scale, design.limit / design.scale
        rows["LLRs"] = f"{design.bits} bits, in steps of {step:.4g} up to +-{largest:.4g}"
        names = {"fht": "FHT", "accumulator": "accumulator"}
        rows |= {names[k]: f"{bits} bits" for k, bits in summary["widths"].items() if k in names}
    if summary["no_core"]:
        return rows | {"core": f"none: {summary['no_core']}"}
    nominal = "" if summary["fixed_timing"] else ", if no frame exits early"
    busy = f" (FOD units {summary['utilisation']:.1%} busy)" if design.r else ""
    return rows | {
        "cycles a frame": f"{summary['cycles_per_frame']:,}{busy}{nominal}",
        "latency": f"{summary['latency_cycles']:,} cycles{nominal}",
        "area": f"about {round(summary['estimated_luts'], -1):,} LUTs on ECP5 (an estimate)",
    }
