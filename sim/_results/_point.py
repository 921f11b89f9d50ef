"""One point of an error-rate curve: what was simulated, the counts, and the keys that name it."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ...model import Design
from ...model._common import BlockCode
from ...model._decoding import AnyDecoder, adapt
from ...model._design import decoder_options
from ...model._support import Json, html_table
from .._link import (
    SNR_NAMES,
    Channel,
    channel_json,
    channel_key,
    channel_names,
    ebn0_of,
    esn0_of,
    noise_level,
)
from ._intervals import binomial_interval, bounded_mean_interval

# Frame errors are also counted in this many groups, by frame number modulo `GROUPS`. Every decoder
# sees the same frames, so these counts show how two curves' errors are correlated. That knowledge
# narrows the confidence interval of a loss.
GROUPS = 32

# The fields of `Point` that matter only for a design with `false_alarm`.
MISSED = ("frames_missed", "missed_or_wrong")
NOISE = ("noise_frames", "false_alarms")


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts of one decoder on one channel, over frames 0 to `frames` - 1 of one seed.

    All intervals are two-sided, at 95 %, and are given as their low and high ends.

    Attributes:
        label: The name of the curve in tables and plots.
        decoder_key: A hash of everything about the decoder that affects the counts.
        design: The design, or None if the decoder is not a `Design`.
        code: The code.
        message_bits: The message bits of a frame. Under an outer code, only the payload counts.
        channel: The channel, with its SNR.
        seed: The seed of the messages and the noise.
        frames: How many frames were decoded.
        frame_errors: The frames whose decoded word differs from the codeword that was sent.
        bit_errors: The wrong message bits in those frames.
        ml_errors: The frame errors that a maximum-likelihood decoder would make too, since the
            decoded word is a codeword that is more likely than the one sent.
        fods: The total of first-order decodings (FODs).
        frames_missed: The frames that were not detected, whether their words were right or wrong.
            None unless the design has `false_alarm`.
        missed_or_wrong: The frames that were not detected, decoded wrongly, or both. None unless
            the design has `false_alarm`.
        noise_frames: How many further frames held noise alone, with nothing sent.
        false_alarms: The frames of noise alone that were detected.
        seconds: The CPU time spent on the `frames`.
    """

    label: str = field(compare=False)
    decoder_key: str
    design: Design | None = field(compare=False)
    code: BlockCode
    message_bits: int
    channel: Channel
    seed: int
    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    ml_errors: int = 0
    fods: int = 0
    frames_missed: int | None = None
    missed_or_wrong: int | None = None
    noise_frames: int = 0
    false_alarms: int = 0
    seconds: float = field(default=0.0, compare=False)
    # The frame errors in each of the `GROUPS` groups of frames.
    _groups: tuple[int, ...] = field(default=(0,) * GROUPS, repr=False)
    # The numbers of the first failing frames. Result files do not hold them.
    _failures: tuple[int, ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def key(self) -> str:
        """A hash of the decoder, channel and seed. Only points with equal keys are merged."""
        # Adding 0.0 turns -0.0 into 0.0, so that both give one key.
        return digest(*curve_key(self), f"{round(self.snr_db, 6) + 0.0:.6f}")

    @property
    def snr_db(self) -> float:
        """The channel's signal-to-noise ratio, in dB."""
        return self.channel.snr_db

    @property
    def fer(self) -> float:
        """The frame error rate. With no errors it is 0, and `fer_interval` gives a bound."""
        return self.frame_errors / max(self.frames, 1)

    @cached_property
    def fer_interval(self) -> tuple[float, float]:
        """The exact (Clopper-Pearson) interval of `fer`."""
        return binomial_interval(self.frame_errors, self.frames)

    @property
    def ber(self) -> float:
        """The error rate of message bits."""
        return self.bit_errors / max(self.frames * self.message_bits, 1)

    @cached_property
    def ber_interval(self) -> tuple[float, float]:
        """An interval of `ber` that allows for bit errors being clustered in a few frames."""
        return bounded_mean_interval(self.bit_errors / self.message_bits, self.frames)

    @property
    def false_alarm_rate(self) -> float | None:
        """The share of the frames of noise alone that were detected, or None if none were run."""
        return self.false_alarms / self.noise_frames if self.noise_frames else None

    @cached_property
    def false_alarm_interval(self) -> tuple[float, float]:
        """The exact interval of `false_alarm_rate`."""
        return binomial_interval(self.false_alarms, self.noise_frames)

    @property
    def ml_bound(self) -> float:
        """The simulated lower bound on the FER of maximum-likelihood decoding."""
        return self.ml_errors / max(self.frames, 1)

    @property
    def mean_fods(self) -> float:
        """The mean number of first-order decodings for a frame."""
        return self.fods / max(self.frames, 1)

    @property
    def mean_operations(self) -> float | None:
        """The mean operations for a frame, or None if the decoder is not a design.

        This is the design's `operations`, less the share of its FODs that early stops saved.
        """
        design = self.design
        if design is None:
            return None
        share_done = self.mean_fods / design.fods if design.fods else 1
        return design.operations * share_done

    def _repr_html_(self) -> str:
        low, high = self.fer_interval
        rows = {
            SNR_NAMES[self.channel.snr]: noise_level(self.channel),
            "frames": f"{self.frames:,}",
            "errors": f"{self.frame_errors:,}",
            "FER": f"{self.fer:.2e}",
            "95 % interval": f"{low:.2e} to {high:.2e}",
        }
        if self.frames_missed is not None:
            rows["missed"] = f"{self.frames_missed:,}"
        if self.noise_frames:
            rows["false alarms"] = f"{self.false_alarms:,} of {self.noise_frames:,}"
        return html_table(rows, [rows.values()], self.label)


def point_json(point: Point) -> Json:
    """Return a point as plain values, in which `bits` is None for floating point.

    The CPU time is left out, so that every run of the point gives the same values.
    """
    link = point.channel, point.message_bits, point.code.n
    return {
        "label": point.label,
        **{"m": None, "r": None} | point.code.to_options(),
        "bits": point.design and point.design.bits,
        "frac": point.design and point.design.frac,
        "design": point.design and decoder_options(point.design),
        **channel_json(point.channel),
        "ebn0": round(ebn0_of(*link), 6),
        "esn0": round(esn0_of(*link), 6),
        "seed": point.seed,
        "frames": point.frames,
        "frame_errors": point.frame_errors,
        "fer": point.fer,
        "fer_low": point.fer_interval[0],
        "fer_high": point.fer_interval[1],
        "upper_bound": not point.frame_errors,
        "bit_errors": point.bit_errors,
        "ber": point.ber,
        "ber_low": point.ber_interval[0],
        "ber_high": point.ber_interval[1],
        "ml_errors": point.ml_errors,
        "ml_bound": point.ml_bound,
        "mean_fods": point.mean_fods,
        "mean_operations": point.mean_operations,
        **missed_counts(point),
        **noise_figures(point),
        "key": point.key,
    }


def missed_counts(point: Point) -> dict[str, int]:
    """Return the counts of missed frames by name. Without `false_alarm` there are none."""
    counts = {name: getattr(point, name) for name in MISSED}
    return {} if point.frames_missed is None else counts


def noise_figures(point: Point) -> Json:
    """Return the counts on noise alone, with their rate and its interval, if any were run."""
    if not point.noise_frames:
        return {}
    low, high = point.false_alarm_interval
    figures = {name: getattr(point, name) for name in (*NOISE, "false_alarm_rate")}
    return figures | {"false_alarm_low": low, "false_alarm_high": high}


def merged(kept: Point, other: Point) -> Point:
    """Merge two runs of one point: keep the longer run of codewords and the longer run of noise.

    Both runs count the same frames from frame 0, so the longer includes the shorter. If they are
    equally long, `kept` stays.
    """
    longer = other if other.frames > kept.frames else kept
    noisier = other if other.noise_frames > kept.noise_frames else kept
    if longer.noise_frames == noisier.noise_frames:
        return longer
    return replace(longer, noise_frames=noisier.noise_frames, false_alarms=noisier.false_alarms)


def detects(design: Design | None) -> bool:
    """Return whether `design` has a detection test, which `false_alarm` turns on."""
    return design is not None and design.core.false_alarm is not None


def digest(*parts: object) -> str:
    """Hash the parts. The hash starts with a letter, so no spreadsheet takes it for a number."""
    return "h" + hashlib.sha256("\n".join(map(str, parts)).encode()).hexdigest()[:16]


def empty_point(decoder: AnyDecoder, channel: Channel, seed: int) -> Point:
    """Return the point of this decoder, channel and seed before any frame has been run."""
    adapter = adapt(decoder)
    missed = 0 if detects(adapter.design) else None
    return Point(
        label=adapter.label,
        decoder_key=digest(decoder.key),
        design=adapter.design,
        code=decoder.code,
        message_bits=adapter.payload_bits,
        channel=channel,
        seed=seed,
        frames_missed=missed,
        missed_or_wrong=missed,
    )


def curve_key(point: Point) -> tuple[object, ...]:
    """Return a key that is equal for the points of one curve, which differ only in SNR."""
    return (point.decoder_key, *noise_key(point))


def noise_key(point: Point) -> tuple[object, ...]:
    """Return a key that is equal for points with the same messages and noise, at any SNR."""
    return (str(point.code), channel_key(point.channel), point.channel.snr, point.seed)


def curves(points: Iterable[Point]) -> list[list[Point]]:
    """Group points into curves, each in rising SNR. Points with equal keys are merged."""
    grouped: dict[tuple[object, ...], dict[str, Point]] = {}
    for point in points:
        curve = grouped.setdefault(curve_key(point), {})
        curve[point.key] = merged(curve.get(point.key, point), point)
    return [sorted(curve.values(), key=lambda point: point.snr_db) for curve in grouped.values()]


def short_labels(points: Sequence[Point]) -> tuple[str, list[str]]:
    """Split the points' labels into the part that all share and the parts that differ.

    A full label names the decoder and the channel, and the seed too if there are several.

    Returns:
        The shared part, for a title, and for each point what sets it apart, for a legend.
    """
    several_seeds = len({point.seed for point in points}) > 1
    labels = [
        [
            *point.label.split(", "),
            *channel_names(point.channel),
            *([f"seed {point.seed}"] if several_seeds else []),
        ]
        for point in points
    ]
    shared = [part for part in labels[0] if all(part in label for label in labels)]
    own = [", ".join(part for part in label if part not in shared) for label in labels]
    if not any(own):
        return ", ".join(shared), [_plain_name(point) for point in points]
    return ", ".join(shared), [each or "default" for each in own]


def _plain_name(point: Point) -> str:
    """Return a short name for a curve that stands alone: its number format, or its own label."""
    if point.design is None or point.label != adapt(point.design).label:
        return point.label.removeprefix(f"{point.code}, ")
    return str(point.design.format)
