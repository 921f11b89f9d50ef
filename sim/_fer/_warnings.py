"""Warns, before a sweep runs, of designs whose results would mislead."""

import math
from collections.abc import Iterable, Sequence

from ...model import Design
from ...model._design import warn_if_useless, warn_of_clipping
from ...model._detection import detection_of
from .._link import Channel, channel_key, check_channel, extremes, is_plain_bpsk
from ._clipping import warn_of_sampled_clipping
from ._false_alarms import warn_of_loud_noise


def warn_about(decoders: Iterable[object], channels: Sequence[Channel]) -> None:
    """Warn of designs that cannot decode or detect, or whose scale does not suit `channels`.

    Among designs with the same code and LLR width, only the one with the widest range of LLRs is
    checked for clipping. The others are taken to clip on purpose, as in a sweep of scales. Decoders
    that are not designs are passed over.
    """
    channels = [each for each in channels if isinstance(each, Channel)]
    widest: dict[str, Design] = {}
    for design in decoders:
        if isinstance(design, Design) and (detection := detection_of(design)):
            detection.warn_if_blind()
            warn_of_loud_noise(design, channels)
        if isinstance(design, Design) and not warn_if_useless(design) and design.bits:
            group = f"{design.code} {design.bits}"
            widest[group] = min(design, widest.get(group, design), key=lambda each: each.scale)
    # The BSC is left out: its LLRs all have one magnitude, so clipping takes nothing from them.
    soft = [each for each in extremes(channels) if each.kind != "bsc"]
    by_formula = [each for each in soft if is_plain_bpsk(each)]
    # `extremes` lists each channel's highest SNR last, so that is the one which the dictionary
    # keeps.
    cleanest = {channel_key(each): each for each in soft if not is_plain_bpsk(each)}
    for design in widest.values():
        if by_formula:
            variance, kind = min(
                (each.variance(design.code.rate), each.kind) for each in by_formula
            )
            ebn0 = -10 * math.log10(2 * design.code.rate * variance)
            warn_of_clipping(design, ebn0, fading=kind == "rayleigh")
        if design.core.hard_input:
            continue
        for channel in cleanest.values():
            check_channel(design, channel)
            warn_of_sampled_clipping(design, channel)
