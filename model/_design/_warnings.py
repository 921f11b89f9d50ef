"""Warnings about designs and options that are valid, but probably not what was meant."""

from collections.abc import Mapping

from .._support import warn
from ._design import Design

# An option that acts only when another has this value.
_NEEDS = {"correction": ("rule", "corrected"), "select_seed": ("select", "random")}


def warn_if_useless(design: Design) -> bool:
    if useless := design.bits is not None and design.algorithm.least_magnitude is None:
        warn(
            f"{design} cannot decode even a clean full-scale frame, since its projections shrink "
            "every LLR to 0; use more bits, or the rule min-sum"
        )
    return useless


def warn_of_ignored(*layers: Mapping[str, object]) -> None:
    """A later layer may rightly switch off an earlier one's option, but not its own."""
    for name, (other, value) in _NEEDS.items():
        setting = [index for index, layer in enumerate(layers) if name in layer]
        decided = [index for index, layer in enumerate(layers) if other in layer]
        if not setting or (decided and decided[-1] > setting[-1]):
            continue
        chosen = str(layers[decided[-1]][other]).lower() if decided else ""
        random = name == "select_seed" and any(
            "srpa" in str(each.get("decoder")) for each in layers
        )
        if value not in chosen and not random:
            warn(f"{name.replace('_', '-')} has no effect unless {other} is {value}; add that")
