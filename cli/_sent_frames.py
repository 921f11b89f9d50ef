"""What `cosim` and `board check` share: the frames that they send to a core, and their failure."""

import argparse
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..hdl import timing
from ..model import CheckError, Design, quantise
from ..model._design import FrameSize, frame_design, is_per_frame
from ..model._support import Json, integer
from ..sim._cosim import DEFAULT_EBN0, MAX_FRAMES, CosimResult, Verdict, save_mismatch
from ._frame_options import llrs_from
from ._repeats import was_given
from ._scaled_design import core_design


def add_stimulus_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("frames to send").add_argument
    add("--frames", metavar="N", help="frames to check (default 200; fewer on a slow core)")
    add("--input", metavar="FILE", help="send these LLRs in place of the built-in stimuli")
    add("--ebn0", default=DEFAULT_EBN0, metavar="DB", help="Eb/N0 of the noisy frames (default 0)")
    add("--seed", default=0, metavar="S", help="seed of the stimuli (default 0)")


def designs_to_check(
    args: argparse.Namespace, saved: Json, flags: Json, *, built: Json
) -> tuple[Design, Design]:
    """Return the core's design, and the design that has the size of the frames to send.

    The two differ only for an existing core that takes k and the length with each frame. The
    flags `-k` and `--length` cannot change that core, so they describe its frames.

    Args:
        args: The parsed command line.
        saved: The options of the design file.
        flags: The options given as flags, which override `saved`.
        built: The options of the core if it exists already and they are known; otherwise empty.
    """
    frame_size = {}
    if built and is_per_frame(built):
        frame_size = {name: flags[name] for name in ("k", "length") if name in flags}
        core = Design.from_options(built)
        flags = flags | {name: getattr(core, name) for name in frame_size}
    # The stimuli's default Eb/N0 is no reason to choose the scale for that Eb/N0.
    design = core_design(saved, flags, args.ebn0 if was_given(args, "ebn0") else None)
    if not frame_size:
        return design, design
    k = integer("k", frame_size.get("k", design.k), 1, design.k)
    length = integer("length", frame_size.get("length", design.n), 1, design.n)
    return design, frame_design(design, k, length)


def input_frames(
    args: argparse.Namespace, design: Design, sent: Design
) -> tuple[NDArray[np.int8], list[FrameSize]] | tuple[None, None]:
    """Read the frames of `--input`.

    Args:
        args: The parsed command line.
        design: The core's design.
        sent: The design that has the size of the frames, from `designs_to_check`.

    Returns:
        The bytes for the core's input port, shape `(frames, n)`, with short frames padded by
        zeros; and the size of each frame. Both are None if `--input` was not given.
    """
    # This refuses a design that has no core, before a long file is read.
    timing(design)
    if args.input is None:
        return None, None
    # Reading one frame more than the limit lets the check notice a file that is too long.
    wanted = MAX_FRAMES + 1
    if args.frames is not None:
        wanted = integer("frames", args.frames, 1, MAX_FRAMES)
    batches, sizes = [np.zeros((0, design.n), np.int8)], []
    for llrs, raw, size in llrs_from(args, args.input, sent.n, sent):
        # Raw values are only made to fit a byte, so that the core's own saturation is tested.
        steps = np.clip(llrs, -128, 127).astype(np.int8) if raw else quantise(design, llrs)
        batches.append(np.pad(steps, ((0, 0), (0, design.n - sent.n))))
        sizes += [size or FrameSize(sent.k, sent.n)] * len(llrs)
        if len(sizes) >= wanted:
            break
    return np.concatenate(batches)[:wanted], sizes[:wanted]


def require_pass(outcome: CosimResult | Verdict, design: Design, folder: str, *advice: str) -> None:
    """If the check failed, save its first wrong frame and raise `CheckError`.

    Args:
        outcome: What the check found.
        design: The core's design.
        folder: Where to save the frame, if the failure is a wrong result.
        *advice: Further lines for the error's message.
    """
    if outcome.failure is None:
        return
    lines = [outcome.failure]
    if outcome.first_mismatch:
        lines.append(save_mismatch(outcome.first_mismatch, design, Path(folder)))
    raise CheckError("\n".join([*lines, *advice]))
