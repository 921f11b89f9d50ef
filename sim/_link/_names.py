"""Channels as text: in keys and result files, and for people."""

from collections.abc import Iterable

from ...model import InputError
from ...model._support import Json, shown
from ._channel import Channel, custom_of
from ._custom import CustomChannel

SNR_NAMES = {"ebn0": "Eb/N0", "esn0": "Es/N0", "crossover": "crossover"}
_KIND_NAMES = {"awgn": "AWGN", "bsc": "BSC", "rayleigh": "Rayleigh"}
# Each option, and how its value is shown to people.
_OPTION_NAMES = {
    "modulation": lambda value: value.upper().replace("QAM", "-QAM"),
    "demapper": str,
    "interleaver": "interleaver {}".format,
    "fading_block": "fades of {} symbols".format,
}
CHANNEL_OPTIONS = tuple(_OPTION_NAMES)
_DEFAULTS = Channel(snr_db=0)


def _options(channel: Channel) -> Json:
    """Return the channel's options that are not at their defaults."""
    values = {name: getattr(channel, name) for name in CHANNEL_OPTIONS}
    return {name: value for name, value in values.items() if value != getattr(_DEFAULTS, name)}


def channel_key(channel: Channel) -> str:
    """Return text that identifies a channel apart from its SNR: its type and any set options."""
    if custom := custom_of(channel):
        return f"custom {custom.key}"
    options = (f"{name}={value}" for name, value in _options(channel).items())
    return " ".join([channel.kind, *options])


def extremes(channels: Iterable[Channel]) -> list[Channel]:
    """Of each set of channels that differ only in SNR, return the noisiest, then the cleanest."""
    families: dict[tuple[str, str], list[Channel]] = {}
    for channel in sorted(channels, key=lambda each: each.snr_db):
        families.setdefault((channel_key(channel), channel.snr), []).append(channel)
    return list(dict.fromkeys(each[end] for each in families.values() for end in (0, -1)))


def channel_text(channel: Channel) -> str:
    """Return the channel's cell in a result file: its key, and a custom channel's name."""
    custom = custom_of(channel)
    return f"{channel_key(channel)} {custom.name}" if custom else channel_key(channel)


def channel_from_text(text: str, snr: str, snr_db: float) -> Channel:
    """Return the channel that `channel_text` wrote as `text`, at the given SNR."""
    kind, *words = text.split() or [""]
    if kind.lower() == "custom" and words:
        custom = CustomChannel(words[0].lower(), " ".join(words[1:]) or "custom")
        return Channel(custom=custom, snr=snr, snr_db=snr_db)
    pairs = (word.lower().partition("=") for word in words)
    options: Json = {name: value for name, _, value in pairs}
    # `Channel` would import and call a MODULE:FACTORY, and reading a file must never run code.
    if ":" in kind or options.keys() - set(CHANNEL_OPTIONS):
        raise InputError(f"unknown channel {shown(text)}")
    return Channel(kind=kind, snr=snr, snr_db=snr_db, **options)


def channel_json(channel: Channel) -> Json:
    """Return the channel as plain values, without its SNR or the options at their defaults."""
    custom = custom_of(channel)
    found = {"channel": channel.kind, **_options(channel)}
    if channel.crossover is not None:
        found["crossover"] = channel.crossover
    if custom:
        found["channel_name"] = custom.name
    return found


def channel_names(channel: Channel) -> list[str]:
    """Return the parts of the channel's label, such as `Rayleigh` and `16-QAM`."""
    if custom := custom_of(channel):
        return [custom.name]
    options = (_OPTION_NAMES[name](value) for name, value in _options(channel).items())
    return [_KIND_NAMES[channel.kind], *options]


def described(channel: Channel) -> str:
    """Return the whole channel in words, such as `AWGN, 16-QAM at Eb/N0 5 dB`."""
    name = "" if channel.crossover else f"{SNR_NAMES[channel.snr]} "
    return f"{', '.join(channel_names(channel))} at {name}{noise_level(channel)}"


def noise_level(channel: Channel) -> str:
    """Return the SNR as text, such as `2.5 dB`, or `p = 0.3` for a crossover probability."""
    return f"{channel.snr_db:g} dB" if channel.crossover is None else f"p = {channel.crossover:g}"
