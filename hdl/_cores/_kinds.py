"""The table of core types, and the way from a design to the description of its core."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

from ...model import Design, InputError
from ...model._common import CoreOptions
from ._ensemble import ensemble_kind
from ._interface import CoreKind
from ._masks import MasksKind
from ._rpa import rpa_kind

# By the name of a decoder family: what makes a `CoreKind` from its algorithm and the core options.
CORE_KINDS: dict[str, Callable[[Any, CoreOptions], CoreKind]] = {
    "mfp-rpa": rpa_kind,
    "ensemble": ensemble_kind,
    "masks": MasksKind,
}


@lru_cache(maxsize=64)
def core_kind(design: Design) -> CoreKind:
    """Return the description of the core of `design`.

    Raises:
        InputError: If the design has no core, or its core does not take these options.
    """
    if design.bits is None:
        raise InputError("floating point is for the model only; give --bits for hardware")
    if reason := design.algorithm.advice.model_only():
        raise InputError(reason)
    kind = CORE_KINDS[design.decoder](design.algorithm, design.core)
    kind.check()
    return kind
