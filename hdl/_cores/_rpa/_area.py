"""How much of each kind of logic a core holds, mostly in bits. Each count is roughly its LUTs."""

from collections import defaultdict

from amaranth.utils import ceil_log2

from ....model import Design
from ..._lib._logic import log2, symmetric
from ._timing import Level, timing

PARTS = (
    "fixed",
    "input",
    "check",
    "reed",
    "control",
    "tables",
    "memory",
    "hold",
    "network",
    "choice",
    "min_sum",
    "corrected",
    "negation",
    "butterfly",
    "serial_butterfly",
    "saturation",
    "merge",
    "arg_max",
    "accumulator",
    "own_weight",
    "scaler",
)


def count_parts(design: Design, family: str) -> dict[str, float]:
    return _Counter(design, family).parts


def _width(limit: int) -> int:
    return symmetric(limit).width


class _Counter:
    def __init__(self, design: Design, family: str) -> None:
        times = timing(design)
        self.design, self.family, self.bits = design, family, _width(design.limit)
        self.parts: dict[str, float] = defaultdict(float)
        self._edges(times.beats, times.frames_in_flight)
        for level in times.levels:
            self._level(level)
        if design.r:
            units = design.units.numerator
            self._first_order(design.n >> design.r - 1, design.units.denominator, units)
        else:
            self.parts["negation"] += design.llrs_per_beat * self.bits
            self.parts["accumulator"] += design.llrs_per_beat * (self.bits + 2)

    def _memory(self, width: int, depth: int, read_ports: int = 1) -> None:
        """Yosys keeps a shallow memory in LUTs, and moves a deep one to block RAM."""
        depth, luts = 1 << max(1, ceil_log2(depth)), 0.0
        if self.family == "ice40":
            # Each read port needs its own block RAMs, which Yosys prices at 64 flip-flops each.
            if width * depth <= 64 * -(-width // 16) * read_ports:
                luts = width * depth * 0.6
        else:
            cells = -(-width // 4) * -(-depth // 16)
            if cells < 32 * -(-width // 36):
                luts = 6 * cells + width * (depth // 32)
        self.parts["memory"] += luts * read_ports

    def _edges(self, beats: int, frames: int) -> None:
        design, parts = self.design, self.parts
        given, lanes = design.llrs_per_beat, design.n // beats
        parts["fixed"] += 50
        parts["input"] += given * (self.bits + 3)
        parts["choice"] += max(given - lanes, 0) * self.bits * 0.7
        self._memory(max(given, lanes) * self.bits, 2 * design.n // max(given, lanes))
        self._memory(design.k if design.output == "message" else design.n, frames)
        checks = (not design.reed) + (design.early_exit and design.r >= 2)
        parts["check"] += checks * design.n * design.m / 4
        if design.early_exit and design.r >= 2:
            self._memory(design.n, frames)
            parts["control"] += 100
        if design.reed:
            parts["reed"] += design.n * (design.m + 4)

    def _level(self, level: Level) -> None:
        design, parts, bits = self.design, self.parts, self.bits
        total = _width(design.acc_limit(level.largest_count))
        lanes = level.lanes if level.in_ram else level.n
        fold = 1 if level.in_ram else design.units.denominator
        parts["control"] += 30 + 10 * len(level.slots) + 10 * level.skew
        if level.in_ram:
            self._ram_path(level, total)
        else:
            self._register_path(level, total)

        pairs = level.units * lanes // 2 // fold
        if design.rule == "corrected":
            parts["corrected"] += pairs * 1.5 * (bits - 1) ** 2
        else:
            parts["min_sum"] += pairs * 2 * (bits - 1)

        votes = lanes * level.units
        parts["negation"] += votes * bits
        parts["own_weight"] += lanes * bits * bool(design.own_weight)
        if design.acc_limit(level.largest_count) < design.limit * level.largest_count:
            parts["accumulator"] += votes * total
            parts["saturation"] += 1.5 * votes * total
        else:
            parts["accumulator"] += lanes * total + (votes - lanes) * (bits + 3)

        shifts = {design.shift(each.iteration.count) for each in level.slots if not each.final}
        if shifts:
            parts["scaler"] += level.lanes * (2 * total + bits * len(shifts))
            self._memory(level.lanes * bits, max(1, level.jobs - 1) * level.beats)

    def _directions(self, level: Level) -> None:
        steps = sum(each.steps for each in level.slots)
        if self.design.select == "unique" and level.m < self.design.m:
            steps = self.design.fods // level.units
        # A long table goes to block RAM.
        if steps <= 256:
            self.parts["tables"] += steps * level.units * level.m / 10

    def _register_path(self, level: Level, total: int) -> None:
        design, parts, bits, n = self.design, self.parts, self.bits, level.n
        views = 1
        if design.select == "cyclic":
            parts["hold"] += 2 * n * bits
            parts["choice"] += level.units * n * bits * 0.7 * (1 - 1 / design.units.denominator)
            rests = {each.iteration.count % level.units for each in level.slots if not each.final}
            views = len(rests)
            parts["choice"] += n * (sum(each.final for each in level.slots) - 1)
        else:
            pairing = 1.25 * (level.m - 1)
            parts["network"] += level.units * n * (bits * (pairing + level.m) + pairing)
            self._directions(level)
        if any(not each.final for each in level.slots):
            parts["choice"] += (views * n - level.lanes) * total * 0.7
        wait = level.path.issue + level.inner_rhythms[level.slots[0].iteration.inner].latency
        if level.lanes * bits * (wait - level.beats) > 2048:
            self._memory(level.lanes * bits, wait - level.beats - 3)

    def _ram_path(self, level: Level, total: int) -> None:
        parts, bits, lanes = self.parts, self.bits, level.lanes
        layers = log2(lanes)
        parts["control"] += 70
        parts["network"] += lanes * (bits * (1.25 * (layers - 1) + layers) + 2.5 * layers)
        parts["choice"] += lanes * (bits + total) + 0.7 * level.n / 2
        self._directions(level)
        overhang = max(0, *(each.decided - each.duration for each in level.slots))
        banks = 1 + -(-overhang // min(each.duration for each in level.slots))
        self._memory(lanes * bits, level.beats << max(1, ceil_log2(banks)), read_ports=3)
        if level.beats > 4:
            self._memory(lanes * total, level.beats)

    def _first_order(self, points: int, fold: int, units: int) -> None:
        design, parts, stages = self.design, self.parts, log2(points)
        lanes, merged = points // fold, design.merge_fht and fold == 1
        parts["negation"] += units * (lanes * self.bits + points)
        for stage in range(stages - merged):
            width = _width(2 * design.fht_limit(stage))
            if 1 << stage < lanes:
                parts["butterfly"] += units * lanes * width
            else:
                parts["serial_butterfly"] += 3 * units * lanes * width
            if stage < stages - 1 and design.fht_limit(stage + 1) < 2 * design.fht_limit(stage):
                parts["saturation"] += 1.5 * units * lanes * width
        width = _width(2 * design.fht_limit(stages - 1))
        parts["merge"] += merged * units * lanes * width
        parts["arg_max"] += units * (lanes >> merged) * 4 * width
