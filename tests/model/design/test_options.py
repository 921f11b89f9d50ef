"""The table of options is the one source of the attributes, the flags and docs/options.md."""

import re
from dataclasses import fields

import pytest

from mfprpa.model import Design
from mfprpa.model._design._options import OPTIONS
from tests.paths import ROOT
from tests.release.surface import COMMANDS, flags


def row(option):
    flag = " ".join(filter(None, [option.flag, option.placeholder]))
    return f"| `{flag}` | {option.meaning} | {option.default_text} | {option.only or 'all'} |"


def test_the_docs_list_exactly_the_table():
    page = (ROOT / "docs" / "options.md").read_text(encoding="utf-8")
    wanted = [row(each) for each in sorted(OPTIONS.values(), key=lambda each: each.core)]
    assert re.findall(r"^\| `-.*", page, re.M) == wanted


def test_a_design_has_an_attribute_for_each_option():
    assert {each.name for each in fields(Design)} == OPTIONS.keys() - {"float"}
    with pytest.raises(TypeError, match="bitz"):
        Design(bitz=4)


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"plot", "reproduce"}))
def test_every_command_that_takes_a_design_has_every_flag(command):
    assert {each.flag for each in OPTIONS.values()} <= flags(command).keys()
