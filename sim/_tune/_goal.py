"""What a design must meet, and what makes one cheaper than another."""

from dataclasses import asdict, dataclass

from ...hdl._synth import DEFAULT_TARGET, Target, find_target
from ...model import InputError
from ...model._support import Json, boolean, choice, real

OBJECTIVES = ("fods", "operations", "luts", "throughput-per-lut")

_RANGES = {
    "max_fer": (1e-12, 0.5),
    "max_loss": (0, 3),
    "min_throughput": (1e-6, 1e7),
    "min_worst_throughput": (1e-6, 1e7),
    "max_latency": (1e-4, 1e9),
    "freq": (1, 2000),
}


@dataclass(frozen=True, kw_only=True)
class Goal:
    """An error rate at `ebn0` dB, and optionally limits on the core.

    Give `max_fer`, or `max_loss` in dB against the code's reference decoder. `min_throughput` is
    in coded Mb/s and `max_latency` in microseconds, both at a clock of `freq` MHz. The objective
    is `luts` when anything is asked of the core, and otherwise `fods`, or `operations` for a
    decoder whose FHTs differ in size.

    `adaptive` lets designs stop early. Work and throughput are then their means at `ebn0`, and
    `min_worst_throughput` limits what no frames may go below.

    >>> Goal(ebn0=3, max_loss=0.1, min_throughput=100).objective
    'luts'
    """

    ebn0: float
    max_fer: float | None = None
    max_loss: float | None = None
    target: str | None = None
    min_throughput: float | None = None
    max_latency: float | None = None
    freq: float | None = None
    objective: str | None = None
    adaptive: bool = False
    min_worst_throughput: float | None = None

    def __post_init__(self) -> None:
        values = vars(self)
        values["ebn0"] = real("ebn0", self.ebn0, -20, 30)
        values["adaptive"] = boolean("adaptive", self.adaptive)
        for name, (low, high) in _RANGES.items():
            if values[name] is not None:
                values[name] = real(name, values[name], low, high)
        if (self.max_fer is None) == (self.max_loss is None):
            raise InputError("give one error target: either --max-fer or --max-loss")
        asked = (
            self.target,
            self.min_throughput,
            self.min_worst_throughput,
            self.max_latency,
            self.freq,
        )
        limits_core = any(each is not None for each in asked)
        default = "luts" if limits_core else "fods"
        values["objective"] = choice("objective", self.objective or default, OBJECTIVES)
        if limits_core or self.objective not in ("fods", "operations"):
            device = find_target(DEFAULT_TARGET if self.target is None else self.target)
            if not device.routable:
                raise InputError(
                    f"{device.name} has no area estimate to search with; "
                    "tune for an ECP5, then synthesise the winner for it"
                )
            values["target"] = device.name
            values["freq"] = self.freq or device.traits.assumed_mhz

    @property
    def device(self) -> Target | None:
        """None when only the algorithm is being tuned."""
        return None if self.target is None else find_target(self.target)

    def _identity(self) -> Json:
        """What names a stored search. Unused settings that older ones lacked are left out."""
        later = ("adaptive", "min_worst_throughput")
        return {name: value for name, value in asdict(self).items() if value or name not in later}

    def __str__(self) -> str:
        parts = [
            f"FER at most {self.max_fer:g} at {self.ebn0:g} dB"
            if self.max_loss is None
            else f"loss at most {self.max_loss:g} dB at {self.ebn0:g} dB"
        ]
        if self.target:
            parts.append(f"on {self.target}")
        if self.min_throughput:
            parts.append(f"at least {self.min_throughput:g} Mb/s" + " on average" * self.adaptive)
        if self.min_worst_throughput:
            parts.append(f"at least {self.min_worst_throughput:g} Mb/s at worst")
        if self.max_latency:
            parts.append(f"latency at most {self.max_latency:g} us")
        best = {"fods": "fewest FODs", "operations": "fewest operations", "luts": "fewest LUTs"}
        aim = best.get(str(self.objective), "most throughput per LUT")
        return f"{', '.join(parts)}; {aim}" + " on average" * (
            self.adaptive and self.objective != "luts"
        )
