"""The designs against which a search measures: the reference decoder and the screen.

They depend only on the code. The first family that decodes the code gives their options.
"""

from contextlib import suppress

from ....model import Design, InputError
from ....model._common import Baselines, BlockCode
from ....model._design import DECODERS
from ....model._support import Json

MAX_CANDIDATE_FODS = 1_000_000
MAX_REFERENCE_FODS = 1_500_000


def decoders_of(code: BlockCode) -> list[str]:
    """Return the names of the decoder families that can decode `code`."""
    return [name for name, kind in DECODERS.items() if isinstance(code, kind.code_type)]


def baselines(code: BlockCode) -> Baselines:
    """Return the options of the baseline decoders for `code`."""
    return DECODERS[decoders_of(code)[0]].baselines(code)


def baseline(code: BlockCode, options: Json, *, exact: bool) -> Design:
    """Return the design of `code` with these `options`, and if `exact` with exact arithmetic."""
    base = code.to_options() | {"decoder": decoders_of(code)[0]}
    return Design.from_options(base, options, baselines(code).exact if exact else {})


def reference_design(code: BlockCode) -> Design | None:
    """Return the design against which every loss is measured, or None if it is too slow."""
    with suppress(InputError):
        design = baseline(code, baselines(code).reference, exact=True)
        return design if design.fods <= MAX_REFERENCE_FODS else None


def screen_design(code: BlockCode) -> Design:
    """Return the screen: a quick decoder near the reference, which picks out the hard frames."""
    for options in baselines(code).screens:
        with suppress(InputError):
            if (design := baseline(code, options, exact=False)).fods <= MAX_CANDIDATE_FODS // 10:
                return design
    raise InputError(f"{code} takes too many FODs a frame to search; tune a lower order")
