"""The kinds of core, by the name of the kind of decoder that they run."""

from collections.abc import Callable
from typing import Any

from ...model._common import CoreOptions
from ._ensemble import ensemble_kind
from ._interface import CoreKind
from ._masks import MasksKind
from ._rpa import rpa_kind

CORE_KINDS: dict[str, Callable[[Any, CoreOptions], CoreKind]] = {
    "mfp-rpa": rpa_kind,
    "ensemble": ensemble_kind,
    "masks": MasksKind,
}
