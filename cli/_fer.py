"""`mfprpa fer`: frame and bit error rates over a sweep."""

import argparse
from pathlib import Path
from typing import Any

from ..model import Design, InputError
from ..model._support._values import integer
from ..sim._fer._failures import save_failures
from ..sim._fer._saturation import check_traceable, saturation
from ..sim._fer._scaling import best_scaling
from ..sim._fer._simulate import (
    DEFAULT_ERRORS,
    DEFAULT_MAX_FRAMES,
    MAX_SEED,
    checked_stop,
    run_sweep,
)
from ..sim._link._channel import KINDS, Channel
from ..sim._parallel._pool import Pool, open_pool
from ..sim._results._loss import checked_target, loss_json, losses
from ..sim._results._point import Decoder, Point, curve_key, digest, point_json
from ..sim._results._result_file import ResultFile
from ..sim._results._tables import Table, loss_table, point_table, saturation_table
from ._decoder_options import add_decoder_options
from ._options import add_design_options
from ._output import print_result, tell, warn
from ._sweep_options import (
    LISTED,
    REPEATED,
    add_worker_options,
    parse_snrs,
    plain_warnings,
    swept_decoders,
)

Row = dict[str, Any]

_HELPS = {
    "bits": "LLR widths, 2 to 8 or float, such as 3,4,5,float (default 5)",
    "frac": "fractional bits, or auto for the best (default max(0, B - 3))",
    "scale": "quantiser steps per LLR unit in place of 2^F, or auto for the best",
    "fht_bits": "saturate the FHT to this width (default full)",
    "acc_bits": "saturate the accumulator to this width (default full)",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    listed = ", ".join(f"--{name.replace('_', '-')}" for name in LISTED)
    parser.epilog = f"These take lists with commas, and every combination is run: {listed}."
    group = parser.add_argument_group("simulation")
    add = group.add_argument
    snr = group.add_mutually_exclusive_group(required=True)
    snr.add_argument("--ebn0", metavar="DB", help="Eb/N0: 2, 1,2,3 or FIRST:LAST:STEP (1.5:4:0.5)")
    snr.add_argument("--esn0", metavar="DB", help="Es/N0 instead, written the same way")
    add("--channel", default="awgn", metavar="KIND", help=f"{', '.join(KINDS)} (default awgn)")
    add("--errors", default=DEFAULT_ERRORS, metavar="N", help="errors a point (default 100)")
    add("--max-frames", default=DEFAULT_MAX_FRAMES, metavar="N", help="a point (default 1e8)")
    add("--seconds", metavar="T", help="also end a point after this long")
    add("--min-fer", metavar="FER", help="end each curve at its first point below this")
    add_worker_options(group)
    add = parser.add_argument_group("results").add_argument
    add("-o", "--out", metavar="CSV", help="keep results here; running again resumes and extends")
    add("--target-fer", metavar="FER", help="give the loss against floating point at this FER")
    add("--saturation", action="store_true", help="show how often each stage saturates")
    add("--save-failures", metavar="DIR", help="write the failing frames, for decode and cosim")
    add_design_options(parser, without=REPEATED, helps=_HELPS)
    add = parser.add_argument_group("plans (repeat either to compare several)").add_argument
    add(
        "--prune", action="append", metavar="G,I,R", help="the three factors (default: the paper's)"
    )
    add("--plan", action="append", metavar="PLAN", help="explicit counts, such as 85,22,6")
    add_decoder_options(parser)


def run(args: argparse.Namespace) -> int:
    snr = "ebn0" if args.ebn0 is not None else "esn0"
    snrs = parse_snrs(snr, getattr(args, snr))
    channels = [Channel(kind=args.channel, snr_db=value, snr=snr) for value in snrs]
    stop = checked_stop(args.errors, args.max_frames, args.seconds, args.min_fer)
    seed = integer("seed", args.seed, 0, MAX_SEED)
    target = None if args.target_fer is None else checked_target(args.target_fer)
    swept = swept_decoders(args, len(channels))
    with plain_warnings():
        _check_outputs(args, [decoder for decoder, _ in swept])
        with open_pool(workers=args.workers, scheduler=args.scheduler) as pool:
            scaled = [_scaled(decoder, auto, channels, seed, pool) for decoder, auto in swept]
            decoders = {digest(decoder.key): decoder for decoder in scaled}
            points = run_sweep(
                decoders.values(),
                channels,
                stop,
                seed=seed,
                pool=lambda: pool,
                out=args.out,
                progress=True,
            )
            rows, tables = [point_json(point) for point in points], [point_table(points)]
            if args.saturation:
                tables.append(_add_saturation(points, rows, pool))
            if args.save_failures is not None:
                for point, row in zip(points, rows, strict=True):
                    path = save_failures(
                        decoders[point.decoder_key], point, args.save_failures, pool
                    )
                    row["failures"] = path and str(path)
                tell(f"the failing frames are in {args.save_failures}")
    tables += _add_losses(points, rows, target)
    print_result(args, rows, "\n\n".join(table.text() for table in tables))
    return 0


def _check_outputs(args: argparse.Namespace, decoders: list[Decoder]) -> None:
    """What would fail after hours of simulation fails now."""
    if args.saturation:
        fixed = [each for each in decoders if isinstance(each, Design) and each.bits]
        if not fixed:
            raise InputError("--saturation is for fixed-point designs: drop it, or give --bits")
        for design in fixed:
            check_traceable(design)
    if args.out is not None:
        ResultFile(args.out).open()
    if args.save_failures is not None:
        Path(args.save_failures).mkdir(parents=True, exist_ok=True)


def _scaled(
    decoder: Decoder, auto: str | None, channels: list[Channel], seed: int, pool: Pool
) -> Decoder:
    if auto is None or not isinstance(decoder, Design):
        return decoder
    best, channel = best_scaling(decoder, channels, option=auto, seed=seed, pool=pool)
    tell(f"{best}: --{auto} {getattr(best, auto):g} is best at {channel.snr_db:g} dB")
    return best


def _add_saturation(points: list[Point], rows: list[Row], pool: Pool) -> Table:
    fixed = [
        (point, row, pool.submit(saturation, point.design, point.channel, seed=point.seed))
        for point, row in zip(points, rows, strict=True)
        if point.design and point.design.bits
    ]
    for row in rows:
        row["saturation"] = None
    for _, row, future in fixed:
        row["saturation"] = future.result()
    return saturation_table([each[0] for each in fixed], [each[1]["saturation"] for each in fixed])


def _add_losses(points: list[Point], rows: list[Row], target: float | None) -> list[Table]:
    """Unasked, the table appears only when it has a loss to show."""
    found = losses(points, target_fer=target)
    by_curve = {curve_key(loss.curve[0]): loss_json(loss) for loss in found}
    for point, row in zip(points, rows, strict=True):
        row["loss"] = by_curve[curve_key(point)]
    if target is None:
        compared = [loss for loss in found if loss.reference is not loss.curve]
        return [loss_table(found)] if any(loss.db is not None for loss in compared) else []
    if not any(loss.reference for loss in found):
        warn("a loss needs a floating-point curve: add float to --bits")
    if any(loss.snr_db is None for loss in found):
        warn(f"a curve lacks a point of 10 errors on each side of {target:g}; add SNRs or frames")
    return [loss_table(found)]
