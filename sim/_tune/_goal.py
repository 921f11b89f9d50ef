"""The goal of a search: what a design must meet, and what makes one cheaper than another."""

from dataclasses import dataclass, fields

from ...hdl._synth import DEFAULT_TARGET, Target, find_target
from ...model import InputError
from ...model._support import Json, boolean, choice, real, shown
from .._link import MAX_SNR_DB, Channel, channel_json, channel_key, described, noise_level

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
    """What `tune` must reach: an error rate on one channel, and optionally limits on the core.

    Give either `ebn0` or `channel`, and either `max_fer` or `max_loss`.

    Attributes:
        ebn0: The Eb/N0 in dB, on the AWGN channel, at which the error target applies.
        max_fer: The highest frame error rate allowed.
        max_loss: The highest loss allowed, in dB, against the code's reference decoder.
        target: The FPGA that the core must fit. A default is used if anything else is asked of the
            core.
        min_throughput: The least throughput, in coded Mb/s.
        max_latency: The longest latency, in microseconds.
        freq: The clock in MHz at which throughput and latency are worked out. The default is a
            usual clock for the target.
        objective: What to optimise: "fods", "operations", "luts" or "throughput-per-lut". The
            default is "luts" if anything is asked of the core, and "fods" otherwise. For a decoder
            whose FHTs differ in size, `tune` counts "operations" in place of "fods".
        adaptive: Whether designs may stop early. Work and throughput are then their means on the
            goal's channel.
        min_worst_throughput: The least throughput, in coded Mb/s, that must hold for any frames at
            all.
        channel: The channel on which the error target applies, in place of `ebn0`.

    Raises:
        InputError: If the settings contradict each other, or one is out of range.

    Example:
        >>> Goal(ebn0=3, max_loss=0.1, min_throughput=100).objective
        'luts'
    """

    ebn0: float | None = None
    max_fer: float | None = None
    max_loss: float | None = None
    target: str | None = None
    min_throughput: float | None = None
    max_latency: float | None = None
    freq: float | None = None
    objective: str | None = None
    adaptive: bool = False
    min_worst_throughput: float | None = None
    channel: Channel | None = None

    def __post_init__(self) -> None:
        # The dataclass is frozen, so the checked values are written through its dictionary.
        values = vars(self)
        if (self.ebn0 is None) == (self.channel is None):
            raise InputError("say where the goal applies: give either ebn0 or channel")
        if self.channel is not None and not isinstance(self.channel, Channel):
            raise InputError(
                f"a channel is written as Channel(snr_db=2), not {shown(self.channel)}"
            )
        if self.channel and self.channel == Channel(snr_db=self.channel.snr_db):
            values.update(ebn0=self.channel.snr_db, channel=None)
        if self.channel:
            real(self.channel.snr, self.channel.snr_db, -80, MAX_SNR_DB)
        else:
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
        """The FPGA named by `target`, or None if the goal asks nothing of a core."""
        return None if self.target is None else find_target(self.target)

    @property
    def _channel(self) -> Channel:
        """The channel on which the goal applies, whether it was given by `ebn0` or by `channel`."""
        return self.channel or Channel(snr_db=self.ebn0 or 0)

    @property
    def _level(self) -> str:
        """The channel's noise level in words, for labels."""
        return noise_level(self._channel)

    def _identity(self) -> Json:
        """Return the values that identify this goal in a stored search.

        Settings that earlier releases lacked are left out while unused, so that their searches
        resume.
        """
        later = ("adaptive", "min_worst_throughput")
        stated = self._to_json().items()
        found = {name: value for name, value in stated if value or name not in later}
        if channel := self.channel:
            found["channel"] = [channel_key(channel), channel.snr, channel.snr_db]
        return found

    def _to_json(self) -> Json:
        """Return the goal as plain values."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        if channel := values.pop("channel"):
            values["channel"] = channel_json(channel) | {
                "snr": channel.snr,
                "snr_db": channel.snr_db,
            }
        return values

    def __str__(self) -> str:
        where = f"on {described(self.channel)}" if self.channel else f"at {self._level}"
        parts = [
            f"FER at most {self.max_fer:g} {where}"
            if self.max_loss is None
            else f"loss at most {self.max_loss:g} dB {where}"
        ]
        on_average = " on average" if self.adaptive else ""
        if self.target:
            parts.append(f"on {self.target}")
        if self.min_throughput:
            parts.append(f"at least {self.min_throughput:g} Mb/s{on_average}")
        if self.min_worst_throughput:
            parts.append(f"at least {self.min_worst_throughput:g} Mb/s at worst")
        if self.max_latency:
            parts.append(f"latency at most {self.max_latency:g} us")
        best = {"fods": "fewest FODs", "operations": "fewest operations", "luts": "fewest LUTs"}
        aim = best.get(str(self.objective), "most throughput per LUT")
        if self.objective != "luts":
            aim += on_average
        return f"{', '.join(parts)}; {aim}"
