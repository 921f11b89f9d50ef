"""The flags that choose a channel, shared by `fer`, `tune` and `run`."""

import argparse
from dataclasses import replace

from ..model import InputError
from ..sim._link import CHANNEL_OPTIONS, CROSSOVERS, KINDS, SYMBOL_BITS, Channel
from ._output import warn
from ._repeats import was_given
from ._sweep_options import parse_snrs, parse_values


def add_channel_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("channel").add_argument
    channels = f"{', '.join(KINDS)}, or your own as MODULE:FACTORY (default awgn)"
    add("--channel", default="awgn", metavar="NAME", help=channels)
    add("--modulation", metavar="NAME", help=f"{', '.join(SYMBOL_BITS)} (default bpsk)")
    add("--demapper", metavar="RULE", help="how symbols become LLRs: exact (default) or max-log")
    add("--interleaver", metavar="SEED", help="send each word's bits in this seed's random order")
    add("--fading-block", metavar="N", help="symbols that share one Rayleigh gain (default 1)")


def channel_from(args: argparse.Namespace, *, usual_kind: str = "awgn") -> Channel:
    """Return the channel that the flags describe, at 0 dB. `channels_from` sets its noise levels.

    Args:
        args: The parsed command line.
        usual_kind: The type of channel to use if no flag says anything about the channel.
    """
    values = {name: getattr(args, name) for name in CHANNEL_OPTIONS}
    options = {name: value for name, value in values.items() if value is not None}
    if was_given(args, "channel"):
        kind = args.channel
    elif args.crossover is not None:
        kind = "bsc"
    else:
        kind = "awgn" if options else usual_kind
    channel = Channel(kind=kind, snr_db=0, **options)
    # A channel drops the options that make no difference to it, which is how to tell them.
    if "interleaver" in options and channel.interleaver is None:
        warn("--interleaver has no effect here, since every bit is sent alike and independently")
    if "log" in options.get("demapper", "").lower() and channel.demapper == "exact":
        warn(f"--demapper has no effect on {channel.modulation}, whose max-log LLRs are exact")
    return channel


def channels_from(args: argparse.Namespace, channel: Channel) -> list[Channel]:
    """Return `channel` at each value of `--ebn0`, `--esn0` or `--crossover`, if one was given."""
    if args.crossover is not None:
        if channel.kind != "bsc":
            raise InputError("--crossover is for the binary symmetric channel; leave out --channel")
        return list(map(Channel.bsc, parse_values("crossover", args.crossover, *CROSSOVERS)))
    for snr in ("ebn0", "esn0"):
        if (text := vars(args).get(snr)) is not None:
            return [replace(channel, snr=snr, snr_db=value) for value in parse_snrs(snr, text)]
    return []
