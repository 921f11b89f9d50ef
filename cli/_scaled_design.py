"""One design from the command line, where its scale may be `auto`."""

import argparse

from ..model._decoding import AnyDecoder, adapt
from ..model._design import warn_if_useless, warn_of_clipping
from ..model._support import Json, real
from ..sim._fer import chosen_decoder, scaled_alone
from ..sim._link import MAX_SNR_DB
from ._output import tell


def add_ebn0_option(parser: argparse.ArgumentParser, use: str | None = None) -> None:
    scaling = "where --scale auto should be best (default: near FER 1e-3)"
    parser.add_argument("--ebn0", metavar="DB", help=f"{use}; also {scaling}" if use else scaling)


def given_ebn0(ebn0: str | None) -> float | None:
    return None if ebn0 is None else real("ebn0", ebn0, -MAX_SNR_DB, MAX_SNR_DB)


def scaled_decoder(
    saved: Json, flags: Json, ebn0: str | None, *, mind_clipping: bool = True
) -> AnyDecoder:
    decoder, auto = chosen_decoder(saved, flags)
    snr = given_ebn0(ebn0)
    if auto:
        decoder, snr = scaled_alone(decoder, auto, snr)
        tell(f"--{auto} {getattr(adapt(decoder).format, auto):g} is best at {snr:g} dB")
    design = adapt(decoder).design
    if design and not warn_if_useless(design) and mind_clipping and not auto:
        warn_of_clipping(design, snr)
    return decoder
