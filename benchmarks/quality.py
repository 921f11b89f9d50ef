"""Measures a threshold on the quality figures of the RM(7,2) presets, and their cost in LUTs.

It writes docs/results/quality.json.
"""

import json
from pathlib import Path

import numpy as np

from mfprpa.hdl import synthesise
from mfprpa.model import Design, bits_to_llrs, decode_details
from mfprpa.model._support import Json, write_whole
from mfprpa.sim import Channel

RESULT = Path(__file__).resolve().parent.parent / "docs" / "results" / "quality.json"
EBN0, FRAMES, BATCH = 3.0, 2_000_000, 50_000
# A word is rejected when 64 * disagreement > threshold * total.
THRESHOLDS = (8, 9, 10, 11)


def measure(design: Design) -> Json:
    random, variance = np.random.default_rng(0), Channel(snr_db=EBN0).variance(design.code.rate)
    # For each kind of frame: how many there were, and then how many each threshold rejects.
    counts = {kind: np.zeros(1 + len(THRESHOLDS), int) for kind in ("right", "wrong", "noise")}

    def count(kind: str, rejected: np.ndarray) -> None:
        counts[kind] += [len(rejected), *rejected.sum(axis=0)]

    for _ in range(FRAMES // BATCH):
        sent = design.code.encode(random.integers(2, size=(BATCH, design.k)))
        noise = random.normal(0, variance**0.5, sent.shape)
        for signal in (1, 0):
            found = decode_details(design, 2 * (bits_to_llrs(sent, signal) + noise) / variance)
            rejected = 64 * found.disagreement[:, None] > found.total[:, None] * THRESHOLDS
            right = (found.words == sent).all(axis=1)
            count("right" if signal else "noise", rejected[right] if signal else rejected)
            if signal:
                count("wrong", rejected[~right])
    plain, more = (synthesise(design.replace(quality=on), route=False) for on in (False, True))
    cost = {"luts": more.luts - plain.luts, "brams": more.brams - plain.brams}
    cost["latency_cycles"] = more.latency_cycles - plain.latency_cycles
    return {kind: each.tolist() for kind, each in counts.items()} | {"cost": cost}


if __name__ == "__main__":
    presets = {name: measure(Design.preset(name)) for name in ("rm7-2", "rm7-2-ensemble")}
    text = json.dumps({"version": 1, "ebn0": EBN0, "thresholds": THRESHOLDS, "presets": presets})
    write_whole(RESULT, text + "\n")
    print(text)
