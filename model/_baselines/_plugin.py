"""Loads a user's own decoder, which is named as MODULE:FACTORY."""

import os
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from .._common import Code, Decoded
from .._decoding import AnyDecoder
from .._design import Design
from .._support import InputError, blaming, call_factory

# The members that a `FrameDecoder` may have, but need not.
_OPTIONAL = ("fods", "payload_bits", "attach")


def load_decoder(spec: str, code: Code, folder: str | None = None) -> AnyDecoder:
    """Call a user's factory with the code, and check the decoder that it returns.

    Args:
        spec: The text `MODULE:FACTORY`.
        code: The code to decode, which is the factory's one argument.
        folder: Where to look for the module if it is not installed. By default, the working folder.

    Returns:
        The factory's `Design`, or a wrapper that checks each result of its `FrameDecoder`.

    Raises:
        InputError: If the factory fails, or its result is not a decoder for `code`.
    """
    folder = os.getcwd() if folder is None else folder
    decoder = cast(AnyDecoder, call_factory("decoder", spec, folder, code))
    if not isinstance(decoder, Design):
        missing = [name for name in ("code", "name", "key", "decode") if not hasattr(decoder, name)]
        if missing:
            raise InputError(f"{spec} returned an object without {', '.join(missing)}; add that")
    if decoder.code != code:
        raise InputError(f"{spec} returned a decoder for {decoder.code}, not {code}; set -m and -r")
    return decoder if isinstance(decoder, Design) else _Checked(spec, folder, decoder)


class _Checked:
    """Wraps a user's decoder, and checks each result that it returns.

    The wrapper is pickled as a call of the factory, so the user's decoder need not be picklable.
    """

    def __init__(self, spec: str, folder: str, decoder: Any) -> None:
        self._spec, self._folder, self._decoder = spec, folder, decoder
        self.code, self.name, self.key = decoder.code, str(decoder.name), str(decoder.key)
        vars(self).update({n: getattr(decoder, n) for n in _OPTIONAL if hasattr(decoder, n)})

    def __reduce__(self) -> tuple[object, ...]:
        return load_decoder, (self._spec, self.code, self._folder)

    def __str__(self) -> str:
        return f"{self.code}, {self.name}"

    def decode(self, llrs: NDArray[np.float32], /) -> Decoded:
        with blaming(f"the decoder {self._spec}"):
            # Pass a copy, since the decoder may work in place and the caller still needs the LLRs.
            decoded = self._decoder.decode(np.array(llrs, np.float32))
        if isinstance(decoded, Decoded):
            words, fods = np.asarray(decoded.words), np.asarray(decoded.fods)
            shaped = words.shape == np.shape(llrs) and fods.shape == words.shape[:-1]
            if shaped and ((words == 0) | (words == 1)).all() and fods.dtype.kind in "iuf":
                return Decoded(words.astype(np.uint8), fods.astype(np.int64))
        raise InputError(
            f"the decoder {self._spec} must return Decoded(words, fods), with "
            f"{self.code.n} bits of 0 or 1 and one count for each frame"
        )
