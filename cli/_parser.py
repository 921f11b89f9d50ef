"""The argument parser of every command, with two levels of help.

`--help` shows one screen, which the command describes in a `Help`. `--help-all` adds every other
option that can matter to the command, in the groups in which the options were declared.
"""

import argparse
import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

from ..model import InputError
from ._repeats import Once


@dataclass(frozen=True, kw_only=True)
class Help:
    """What a command's help says beside the descriptions of its options.

    Attributes:
        usage: What follows the command's name in the usage line.
        about: A paragraph on what the command does.
        examples: Command lines, each under a few words on its purpose. The tests check them.
        common: The arguments that `--help` lists, in order. An option is named by one of its
            flags, and a positional argument by its name.
        details: A paragraph that only `--help-all` shows, after the options.
    """

    usage: str
    about: str
    examples: Mapping[str, str]
    common: tuple[str, ...]
    details: str = ""


class Parser(argparse.ArgumentParser):
    """A parser that has `--help-all`, and raises `InputError` where argparse would exit.

    Args:
        page: The text of the help.
        **settings: Passed on to `argparse.ArgumentParser`.
    """

    def __init__(self, *, page: Help, **settings: Any) -> None:
        super().__init__(
            usage=f"%(prog)s {page.usage}",
            formatter_class=_Formatter,
            add_help=False,
            # An abbreviation that works today could become ambiguous in a later version.
            allow_abbrev=False,
            **settings,
        )
        self.page = page
        # argparse would take the value in `--ebn0 -2:1:0.5` for a flag, since it is no number.
        self._negative_number_matcher = re.compile(r"-\.?\d")
        # `Once` stores every argument that names no action of its own.
        self.register("action", None, Once)
        self._positionals.title = "arguments"
        self.add_argument("-h", "--help", action="help", help="show the most common options")
        self.add_argument("--help-all", action=_ShowFullHelp, help="show this full list")

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see {self.prog} --help")

    def format_help(self) -> str:
        """Return the one screen of `--help`."""
        by_name = {
            name: action
            for action in self._actions
            for name in action.option_strings or [action.dest]
        }
        common = [by_name[name] for name in self.page.common]
        if isinstance(common[0], argparse._SubParsersAction):
            title = "commands"
            pointer = f"To learn about one of them: {self.prog} {common[0].metavar} --help"
        else:
            title, pointer = "common options", f"For all the options: {self.prog} --help-all"
        return self._help_text([(title, common)], pointer)

    def format_full_help(self) -> str:
        """Return the text of `--help-all`."""
        groups = [(group.title, group._group_actions) for group in self._action_groups]
        return self._help_text(groups, self.page.details)

    def _help_text(self, groups: list[tuple[Any, list[argparse.Action]]], ending: str) -> str:
        formatter = _Formatter(self.prog)
        formatter.add_usage(self.usage, [], [])
        formatter.add_text(self.page.about)
        formatter.start_section("examples")
        formatter.add_text(
            "\n".join(f"# {purpose}\n{line}" for purpose, line in self.page.examples.items())
        )
        formatter.end_section()
        for title, actions in groups:
            formatter.start_section(title)
            formatter.add_arguments(actions)
            formatter.end_section()
        formatter.add_text(ending or None)
        return formatter.format_help()


class _Formatter(argparse.HelpFormatter):
    """Wraps text without breaking a flag at a hyphen, and leaves the examples' lines whole."""

    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        lines = text.splitlines() if "\n" in text else self._split_lines(text, width)
        return "\n".join(indent + line for line in lines)

    def _format_action(self, action: argparse.Action) -> str:
        # The section's title makes the line that argparse puts above the commands redundant.
        if isinstance(action, argparse._SubParsersAction):
            return "".join(map(super()._format_action, action._get_subactions()))
        return super()._format_action(action)


class _ShowFullHelp(argparse.Action):
    """`--help-all`. Like `--help`, it acts at once, so no required argument is asked for."""

    def __init__(self, option_strings: list[str], dest: str, help: str) -> None:
        super().__init__(option_strings, dest, nargs=0, default=argparse.SUPPRESS, help=help)

    def __call__(self, parser: Any, *_: object, **__: object) -> NoReturn:
        print(parser.format_full_help(), end="", flush=True)
        raise SystemExit(0)
