"""The core of masks over a first-order code: add the repeats, then one FHT for each mask."""

from ._kind import MasksKind
