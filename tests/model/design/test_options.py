"""The table of options is the one source of the attributes, the flags and their page."""

import inspect
import re

import pytest

from mfprpa.model import Design, InputError
from mfprpa.model._common import Code, CoreOptions, NumberFormat
from mfprpa.model._design import DECODERS, OPTIONS, takers
from tests.paths import ROOT
from tests.release.surface import commands, flags

# `board` leaves the design to its two actions.
WITHOUT_DESIGN = {"plot", "reproduce", "presets", "board"}


def row(option):
    flag = " ".join(filter(None, [option.flag, option.placeholder]))
    kinds = ", ".join(takers(option.name)) or "all"
    return f"| `{flag}` | {option.meaning} | {option.default_text} | {kinds} |"


def test_the_docs_list_exactly_the_table():
    page = (ROOT / "docs/reference/options.md").read_text(encoding="utf-8")
    wanted = [row(each) for each in sorted(OPTIONS.values(), key=lambda each: each.core)]
    assert re.findall(r"^\| `-.*", page, re.M) == wanted


def test_a_design_has_an_attribute_for_each_option():
    assert all(hasattr(Design(), name) for name in OPTIONS.keys() - {"float"})
    keywords = inspect.signature(Design).parameters
    assert all(
        keywords[name].default == OPTIONS[name].default for name in keywords.keys() & OPTIONS
    )
    with pytest.raises(TypeError, match="bitz"):
        Design(bitz=4)


@pytest.mark.parametrize("command", sorted(set(commands()) - WITHOUT_DESIGN))
def test_every_command_that_takes_a_design_has_every_flag(command):
    assert {each.flag for each in OPTIONS.values()} <= flags(command).keys()


@pytest.mark.parametrize(
    ("part", "options", "cause"),
    [
        (Code, {"m": 11}, "to 10"),
        (NumberFormat, {"bits": 9}, "from 2 to 8"),
        (NumberFormat, {"bits": None, "frac": 1}, "fixed point"),
        (CoreOptions, {"n": 8, "llrs_per_beat": 16}, "from 1 to 8"),
        (
            DECODERS["ensemble"],
            {"code": Code(m=4, r=2), "format": NumberFormat(), "stride": 5},
            "factor",
        ),
        (
            DECODERS["mfp-rpa"],
            {"code": Code(m=4, r=2), "format": NumberFormat(), "acc_bits": 4},
            "from 5",
        ),
    ],
)
def test_each_part_checks_itself(part, options, cause):
    with pytest.raises(InputError, match=cause):
        part(**options)
