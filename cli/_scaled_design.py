"""The one decoder that a command line describes, with a scale of `auto` replaced by the best."""

import argparse

from ..model import Design
from ..model._decoding import AnyDecoder, adapt
from ..model._design import warn_if_useless, warn_of_clipping
from ..model._support import Json, real
from ..sim._fer import chosen_decoder, scaled_alone
from ..sim._link import MAX_SNR_DB
from ._output import tell


def add_ebn0_option(parser: argparse.ArgumentParser, use: str | None = None) -> None:
    """Add `--ebn0` for `--scale auto`. `use` says what else the command does at that Eb/N0."""
    scaling = "the Eb/N0 at which --scale auto should be best (default: near FER 1e-3)"
    parser.add_argument("--ebn0", metavar="DB", help=f"{use}; also {scaling}" if use else scaling)


def given_ebn0(ebn0: str | None) -> float | None:
    """Return the checked value of `--ebn0`, or None if the flag was not given."""
    return None if ebn0 is None else real("ebn0", ebn0, -MAX_SNR_DB, MAX_SNR_DB)


def scaled_decoder(
    saved: Json, flags: Json, ebn0: str | None, *, check_clipping: bool = True
) -> AnyDecoder:
    """Return the decoder for these options. If its scale is `auto`, simulate to find the best.

    Args:
        saved: The options of the design file.
        flags: The options given as flags, which override `saved`.
        ebn0: The text of `--ebn0`: the Eb/N0 that the scale should suit.
        check_clipping: Whether to warn if a fixed scale would saturate too many LLRs.
    """
    decoder, auto_option = chosen_decoder(saved, flags)
    snr = given_ebn0(ebn0)
    if auto_option:
        decoder, snr = scaled_alone(decoder, auto_option, snr)
        best = getattr(adapt(decoder).format, auto_option)
        tell(f"--{auto_option} {best:g} is best at {snr:g} dB")
    if design := adapt(decoder).design:
        is_useless = warn_if_useless(design)
        if check_clipping and not is_useless and not auto_option:
            warn_of_clipping(design, snr)
    return decoder


def core_design(
    saved: Json, flags: Json, ebn0: str | None, *, check_clipping: bool = False
) -> Design:
    """Return `scaled_decoder`'s result for a command that needs hardware, and so a `Design`.

    Raises:
        InputError: If the options name a baseline decoder that exists only in software.
    """
    decoder = scaled_decoder(saved, flags, ebn0, check_clipping=check_clipping)
    return adapt(decoder).require_design("leave out --decoder")
