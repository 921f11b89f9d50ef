"""Millions of frames through the Verilog, with a C++ harness in place of cocotb."""

import subprocess
from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.typing import NDArray

from mfprpa.hdl._package import (
    FrameSize,
    as_seen,
    input_beats,
    least_length,
    model_words,
    output_beats,
)
from mfprpa.hdl._synth import Progress, quiet, working_folder
from mfprpa.model import CheckError, quantise
from mfprpa.model._decoding import decode_words
from mfprpa.sim._cosim import DeviceUnderTest, verilate
from mfprpa.sim._link import Channel, draw_frames

# From frames that mostly fail to frames that saturate the input.
EBN0S = (-1.0, 0.0, 1.0, 2.0, 3.0, 5.0)
_BATCH = 1024
_USER_BYTES = 8


@dataclass(frozen=True)
class LongRun:
    frames: int
    mismatches: int
    first_mismatch: int | None
    frame_errors: int
    cycles: int


def long_run(
    core: DeviceUnderTest, frames: int, *, seed: int = 0, progress: Progress = quiet
) -> LongRun:
    """One unbroken stream of noisy random codewords, with tdata and tuser checked."""
    design = core.design
    width = -(-(design.k if design.output == "message" else design.n) // 8)
    # What the model expects of each batch that is on its way, and how many of its frames fail.
    expected: deque[tuple[NDArray[np.uint8], int]] = deque()

    def feed(pipe: IO[bytes]) -> None:
        with suppress(BrokenPipeError), pipe:
            for llrs, beats, errors in _batches(core, frames, seed):
                expected.append((beats, errors))
                pipe.write(llrs)

    with working_folder(None) as folder:
        progress("compiling with Verilator")
        (folder / "core.v").write_text(core.verilog)
        sized, lanes = int(design.per_frame), design.llrs_per_beat
        source = (Path(__file__).parent / "data" / "stream.cpp").read_text()
        main = folder / "stream.cpp"
        main.write_text(
            f"#define HAS_USER {sized}\n#define HAS_KEEP {sized & (lanes > 1)}\n{source}"
        )
        optimise = "-O2" if frames * core.cycles.per_frame > 10**7 else "-O1"
        program = verilate(folder, ["core.v"], core.top, main, optimise=optimise, progress=progress)
        sizes = (
            -(-lanes // 8) if design.hard_input else lanes,
            -(-lanes // 8),
            width,
            core.cycles.patience,
        )
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen([program, *map(str, sizes)], **pipes)  # type: ignore[arg-type]
        assert process.stdin and process.stdout and process.stderr
        done = mismatches = frame_errors = 0
        first = None
        with process, ThreadPoolExecutor(1) as pool:
            try:
                feeder = pool.submit(feed, process.stdin)
                while done < frames:
                    size = min(_BATCH, frames - done) * (width + _USER_BYTES)
                    if len(data := process.stdout.read(size)) < size:
                        break
                    beats, errors = expected.popleft()
                    got = np.frombuffer(data, np.uint8).reshape(beats.shape)
                    wrong = np.flatnonzero((got != beats).any(axis=1))
                    if len(wrong) and first is None:
                        first = done + int(wrong[0])
                    mismatches, frame_errors = mismatches + len(wrong), frame_errors + errors
                    done += len(beats)
                    if done % (64 * _BATCH) == 0:
                        progress(f"  {done:,} frames, {mismatches:,} mismatches")
                feeder.result()
                report = process.stderr.read().decode().strip()
                if process.wait() or done < frames:
                    raise CheckError(f"after {done:,} frames, {report or 'the harness stopped'}")
            finally:
                process.kill()
    return LongRun(done, mismatches, first, frame_errors, int(report))


def _batches(
    core: DeviceUnderTest, frames: int, seed: int
) -> Iterator[tuple[bytes, NDArray[np.uint8], int]]:
    design, code, options = core.design, core.design.code, core.design.core
    for index, first in enumerate(range(0, frames, _BATCH)):
        channel = Channel(snr_db=EBN0S[index % len(EBN0S)])
        count = min(_BATCH, frames - first)
        drawn = draw_frames(design, channel, seed=seed, first=first, count=count)
        sent, llrs, sizes = drawn.codewords, drawn.llrs, None
        ks, lengths = np.full(count, design.k), np.full(count, design.n)
        if design.per_frame:
            random = np.random.default_rng([seed, index])
            ks = random.integers(1, design.k + 1, count)
            lengths = random.integers([least_length(code, k) for k in ks.tolist()], design.n + 1)
            sizes = list(map(FrameSize, ks.tolist(), lengths.tolist()))
            sent = code.encode(drawn.messages * (np.arange(design.k) < ks[:, None]))
            llrs = np.where(sent != drawn.codewords, -llrs, llrs)
        llrs = np.sign(llrs).astype(np.int8) if design.hard_input else quantise(design, llrs)
        seen = as_seen(code, options, llrs, sizes)
        words = model_words(design, partial(decode_words, raw=True), seen, sizes)
        data, users = output_beats(design, seen, words, False, sizes)
        expected = np.column_stack([data, users[:, None].view(np.uint8)])
        errors = int((words != sent).any(axis=1).sum())
        yield _records(options, llrs, ks, lengths), expected, errors


def _records(options, llrs, ks, lengths) -> bytes:
    """The beats, as `data/stream.cpp` reads them."""
    positions = np.arange(options.beats * options.llrs_per_beat).reshape(options.beats, -1)
    kept = positions < lengths[:, None, None]
    last = positions[:, -1] >= lengths[:, None] - 1
    fields = [input_beats(options, llrs).view(np.uint8), last, last * ks[:, None]]
    fields.append(np.packbits(kept, axis=-1, bitorder="little"))
    return np.dstack(fields).astype(np.uint8)[kept[..., 0]].tobytes()
