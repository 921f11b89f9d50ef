"""The kinds of core, by the name that a kind of decoder gives as its `core`."""

from ._ensemble import EnsembleKind
from ._interface import CoreKind
from ._leaf import LeafKind
from ._rpa import RpaKind

CORE_KINDS: dict[str, type[CoreKind]] = {"leaf": LeafKind, "rpa": RpaKind, "ensemble": EnsembleKind}
