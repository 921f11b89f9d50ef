"""Warnings about designs and options that are valid, but probably not what the user meant.

This file only words the warnings. The rules belong to each option's declaration and to each decoder
family's `Advice`.
"""

from collections.abc import Iterable, Mapping, Sequence

from .._support import warn
from ._design import Design
from ._table import OPTIONS


def warn_if_useless(design: Design) -> bool:
    """Warn if `design` decodes badly or not at all.

    Returns:
        Whether the design cannot decode at all. Other warnings about it are then pointless.
    """
    if caution := design.algorithm.advice.caution():
        warn(caution)
    useless = design.bits is not None and design.algorithm.word_lengths.least_magnitude is None
    if useless:
        warn(
            f"{design} cannot decode even a clean full-scale frame, since its projections shrink "
            "every LLR to 0; use more bits, or the rule min-sum"
        )
    return useless


def warn_of_ignored(given: Mapping[str, object], starts: Sequence[Mapping[str, object]]) -> None:
    """Warn of each option that is stated without the other option that it needs.

    An example is `correction` without the rule `corrected`. No warning is given when `given` makes
    an option of a design file useless, since the user is then overriding the file on purpose.

    Args:
        given: The options that the user gave directly. In a sweep, a value may be a list.
        starts: The options of each design file or preset that `given` is laid over.
    """
    starts = starts or [{}]
    for name, option in OPTIONS.items():
        if not option.needs:
            continue
        other, value = option.needs[0]
        stating = [
            {**start, **given}
            for start in starts
            if name in given or (name in start and other not in given)
        ]
        if stating and not any(option.has_what_it_needs(each) for each in stating):
            warn(f"{name.replace('_', '-')} has no effect unless {other} is {value}; add that")


def warn_of_idle(stated: Iterable[tuple[object, Mapping[str, object]]]) -> None:
    """Warn of each option value that has no effect on any decoder for which it is stated.

    Args:
        stated: Pairs of a decoder and the options that the user stated for it. A sweep has many.
    """
    # For each option and value: the reason from each decoder, or None where the value has effect.
    reasons: dict[tuple[str, str], list[str | None]] = {}
    for decoder, options in stated:
        is_design = isinstance(decoder, Design)
        ineffective = decoder.algorithm.advice.ineffective_options() if is_design else {}
        for name, value in options.items():
            default = OPTIONS[name].default if name in OPTIONS else None
            if value is not None and str(value) != str(default):
                shown = "" if value is True else f" {value}"
                reasons.setdefault((name, shown), []).append(ineffective.get(name))
    for (name, shown), by_decoder in reasons.items():
        if all(by_decoder):
            warn(f"{name.replace('_', '-')}{shown} has no effect, since {by_decoder[0]}; drop it")
