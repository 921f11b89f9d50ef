"""`--decoder` and its parameters, the same on `fer`, `decode` and `plan`."""

import argparse
from collections.abc import Mapping, Sequence
from typing import Any

from ..model import Design, FrameDecoder
from ..model._baselines._catalogue import DECODER_NAMES, make_decoder, options_of
from ..model._design._design import _DISPLACES

_PARAMETERS = {
    "projections": ("P", "srpa, k-srpa, p1p2: a fraction (1/8), or counts by level (4,8)"),
    "decoders": ("K", "k-srpa: decoders at each level, outermost first (default 2,4)"),
    "crc": ("BITS", "k-srpa: choose by a CRC of this length (default 0: by correlation)"),
    "list_size": ("L", "scl: candidates kept (default 32)"),
    "decay": ("D", "rpa-sch: divide the projections by this each iteration (default 2)"),
}


def add_decoder_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("other decoders")
    group.add_argument(
        "--decoder",
        metavar="NAME",
        help=f"{', '.join(DECODER_NAMES)} (default mfp-rpa), or your own as MODULE:FACTORY",
    )
    for name, (placeholder, text) in _PARAMETERS.items():
        group.add_argument(f"--{name.replace('_', '-')}", metavar=placeholder, help=text)


def decoder_from(
    args: argparse.Namespace, layers: Sequence[Mapping[str, Any]]
) -> Design | FrameDecoder:
    """The chosen decoder. `layers` are as from `option_layers`: a design file's come first."""
    name = "mfp-rpa" if args.decoder is None else args.decoder
    parameters = {key: value for key in _PARAMETERS if (value := getattr(args, key)) is not None}
    if name == "mfp-rpa" and not parameters:
        return Design.from_options(*layers)
    options: dict[str, Any] = {}
    if getattr(args, "design", None) is not None:
        # A design file lends whatever applies. Only a flag that does not apply is an error.
        saved, *layers = layers
        taken = options_of(name) | {"m", "r"}
        options = {k: v for k, v in Design.from_options(saved).to_options().items() if k in taken}
        if options.get("select") == "uniform":
            # Every saved design names this default, which must not displace srpa's own.
            del options["select"]
    for layer in layers:
        displaced = {each for option in layer for each in _DISPLACES.get(option, ())}
        options = {k: v for k, v in options.items() if k not in displaced} | dict(layer)
    return make_decoder(name, **options, **parameters)
