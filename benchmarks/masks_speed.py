"""The fast decoder of `3gpp-32` at k = 11 against brute force in C. Exits with 1 below the target.

    python benchmarks/masks_speed.py [--save]

Both run on one core, on the same quantised frames, and must find the same messages. They take
turns, and each keeps its best round of CPU time.
"""

import argparse
import ctypes
import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from mfprpa.model import Design, quantise
from mfprpa.model._decoding import decode_fast
from mfprpa.model._simd import VECTOR_BYTES, aligned
from mfprpa.model._support import write_whole
from mfprpa.sim import Channel
from mfprpa.sim._link import draw_frames

TARGET, FRAMES, ROUNDS = 5, 100_000, 15
RESULT = Path(__file__).resolve().parent.parent / "docs" / "results" / "masks-speed.json"

# Written to vectorise: 16-bit sums, and half of the words, since the others are their inverses.
BRUTE_FORCE = """
#include <stdint.h>
enum { N = 32, WORDS = 1024, GROUP = 128 };

void decode(const int16_t signs[WORDS / GROUP][N][GROUP], const int8_t (*llrs)[N], int frames,
            int32_t *messages)
{
    for (int f = 0; f < frames; f++) {
        int32_t best = 0;
        for (int g = 0; g < WORDS / GROUP; g++) {
            int16_t sums[GROUP] = {0};
            for (int j = 0; j < N; j++)
                for (int w = 0; w < GROUP; w++) sums[w] += signs[g][j][w] * llrs[f][j];
            for (int w = 0; w < GROUP; w++) {
                int32_t sum = sums[w], size = sum < 0 ? -sum : sum;
                int32_t key = size << 11 | (WORDS - 1 - g * GROUP - w) << 1 | (sum < 0);
                best = key > best ? key : best;
            }
        }
        messages[f] = (best & 2047) ^ 2046;
    }
}
"""


def brute_force(design: Design, llrs: np.ndarray, folder: Path, bits: int) -> Callable[[], object]:
    """Compiled for vectors of up to that many `bits`. It returns the messages, as numbers."""
    library = folder / f"brute{bits}.so"
    flags = ["-O3", "-march=native", "-shared", "-fPIC"]
    flags += [f"-mprefer-vector-width={bits}"] * (bits > 256)
    subprocess.run(
        ["cc", *flags, "-x", "c", "-", "-o", library], input=BRUTE_FORCE.encode(), check=True
    )
    decode, signs = ctypes.CDLL(str(library)).decode, aligned((8, design.n, 128), np.int16)
    words = design.code.encode(np.arange(0, 2048, 2)[:, None] >> np.arange(design.k) & 1)
    signs[:] = np.where(words, -1, 1).reshape(8, 128, design.n).transpose(0, 2, 1)

    def run() -> np.ndarray:
        messages = np.empty(len(llrs), np.int32)
        decode(signs.ctypes, llrs.ctypes, len(llrs), messages.ctypes)
        return messages

    return run


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--save", action="store_true", help="store the figures for the docs")
    args, design = parser.parse_args(), Design(code="3gpp-32", scale=2)
    llrs = quantise(
        design, draw_frames(design, Channel(snr_db=3), seed=0, first=0, count=FRAMES).llrs
    )

    def fast() -> np.ndarray:
        return decode_fast(design, llrs, raw=True, workers=1).words

    found = design.code.message(fast()) @ (1 << np.arange(design.k))
    with tempfile.TemporaryDirectory() as folder:
        widths = {min(256, 8 * VECTOR_BYTES), 8 * VECTOR_BYTES}
        rivals = [brute_force(design, llrs, Path(folder), bits) for bits in widths]
        if any((each() != found).any() for each in rivals):
            sys.exit("the decoders disagree")
        rounds = [[seconds(each) for each in (fast, *rivals)] for _ in range(ROUNDS)]
    ours, *theirs = np.min(rounds, axis=0) / FRAMES * 1e9
    figures = {"fast_ns": round(ours, 1), "brute_force_ns": round(min(theirs), 1)}
    figures |= {"ratio": round(min(theirs) / ours, 2), "vector_bytes": VECTOR_BYTES}
    print(text := json.dumps(figures, indent=2))
    if args.save:
        write_whole(RESULT, text + "\n")
    return int(figures["ratio"] < TARGET)


if __name__ == "__main__":
    sys.exit(main())
