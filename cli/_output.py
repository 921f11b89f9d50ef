"""Printing. Results go to standard output; progress and warnings go to standard error."""

import argparse
import json
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from ..model import InputWarning


def add_json_option(parser: argparse.ArgumentParser, *, default: object = False) -> None:
    parser.add_argument(
        "--json", action="store_true", default=default, help="print the result as one JSON value"
    )


def print_result(args: argparse.Namespace, value: object, text: str) -> None:
    """Print `value` as JSON if `--json` was given, and otherwise `text`."""
    print(json.dumps(value, indent=2, allow_nan=False) if args.json else text)


def labelled(rows: Mapping[str, object]) -> str:
    """Return a line for each label and its value, with the values lined up."""
    width = max(map(len, rows))
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows.items())


def tell(message: str) -> None:
    """Print a line of progress or a note, which is not part of the result."""
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"mfprpa: warning: {message}")


@contextmanager
def warnings_as_lines() -> Iterator[None]:
    """Print each distinct `InputWarning` once, as one line, whatever Python's filters say."""
    shown, show_other = set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: object) -> None:
        if not issubclass(category, InputWarning):
            show_other(message, category, *where)  # pyright: ignore[reportArgumentType]
        elif str(message) not in shown:
            shown.add(str(message))
            warn(str(message))

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield
