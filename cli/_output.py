"""Results go to standard output; progress and warnings go to standard error."""

import argparse
import json
import sys
from collections.abc import Mapping


def print_result(args: argparse.Namespace, value: object, text: str) -> None:
    """`value` as JSON when `--json` was given, or else `text`."""
    print(json.dumps(value, indent=2, allow_nan=False) if args.json else text)


def labelled(rows: Mapping[str, object]) -> str:
    """One line for each label, with the values lined up."""
    width = max(map(len, rows))
    return "\n".join(f"{label:<{width}}  {value}" for label, value in rows.items())


def tell(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def warn(message: str) -> None:
    tell(f"mfprpa: warning: {message}")
