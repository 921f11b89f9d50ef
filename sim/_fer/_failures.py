"""Saves the frames that failed, so that `decode` and `cosim` can replay them."""

import os
import re
from pathlib import Path

import numpy as np

from ...model._common import BLOCK
from ...model._decoding import AnyDecoder
from ...model._support import write_whole
from .._link import draw_frames, noise_level
from .._parallel import Pool
from .._results import Point
from ._batch import KEPT_FAILURES
from ._simulate import run_sweep
from ._sweep import Stop


def write_failures(
    decoder: AnyDecoder, point: Point, folder: str | os.PathLike[str], pool: Pool
) -> Path | None:
    """Save the point's first failing frames in `folder`, up to `KEPT_FAILURES` of them.

    NAME.txt gets the LLRs and NAME.sent.txt the codewords that were sent, one frame a line. If the
    decoder is a design, NAME.toml gets that design.

    Returns:
        The path of NAME.txt, or None if the point has no errors.
    """
    wanted = min(point.frame_errors, KEPT_FAILURES)
    if not wanted:
        return None
    numbers = point._failures
    if len(numbers) < wanted:
        # The point was resumed from a result file, which holds counts but no frame numbers. Run its
        # frames again to learn which of them failed.
        stop = Stop(wanted, point.frames)
        [again] = run_sweep(decoder, point.channel, stop, seed=point.seed, pool=lambda: pool)
        numbers = again._failures
    llrs, sent = [], []
    for number in numbers:
        first = number - number % BLOCK
        frames = draw_frames(decoder, point.channel, seed=point.seed, first=first, count=BLOCK)
        # Write every digit, so that the replay is quantised exactly as the simulation was.
        llrs.append(" ".join(map(repr, frames.llrs[number - first].astype(np.float64).tolist())))
        sent.append("".join(map(str, frames.codewords[number - first].tolist())))
    stem = Path(folder) / _file_stem(point)
    write_whole(f"{stem}.sent.txt", "".join(f"{line}\n" for line in sent))
    if point.design is not None:
        point.design.save(f"{stem}.toml")
    write_whole(f"{stem}.txt", "".join(f"{line}\n" for line in llrs))
    return Path(f"{stem}.txt")


def _file_stem(point: Point) -> str:
    """Return a file name made of the point's code, width, noise level and the start of its key."""
    parts = ["-".join(re.findall(r"[a-z0-9]+", str(point.code).lower().replace("(", "")))]
    if point.design is not None:
        parts.append("float" if point.design.bits is None else f"{point.design.bits}bit")
    return "_".join([*parts, re.sub("[ =]", "", noise_level(point.channel)), point.key[:9]])
