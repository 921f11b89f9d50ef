"""The ensemble core, for orders 2 and above."""

from ._kind import ensemble_kind
