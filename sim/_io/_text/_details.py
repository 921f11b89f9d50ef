"""Reads back one column of what `decode --details` writes, as CSV or as JSON."""

import json
import re
from collections.abc import Iterable, Iterator

from ....model._support import Json, unknown
from .._input import Request

DETAILS_START = re.compile(rb'word,message,is_codeword,|\[\r?\n  \{"word": "')


def details_column(batches: Iterable[list[str]], request: Request) -> Iterator[list[str]]:
    """Reduce each line of details to one column: the word, the message, or `--variable`.

    Lines without data become empty lines, so that errors still give the right line numbers.
    """
    name = request.variable or ("message" if request.messages else "word")
    labels: list[str] = []
    line = 0
    for texts in batches:
        cells = []
        for text in map(str.strip, texts):
            line += 1
            is_header = text.startswith("word,")
            labels = text.split(",") if is_header else labels
            if is_header or text in ("", "[", "]"):
                cells.append("")
                continue
            try:
                row = _row(text, labels)
            except ValueError:
                problem = "this is not a whole row of details; write the file again"
                raise request.error(problem, f"line {line}") from None
            if name not in row:
                raise unknown("column", name, row)
            cells.append(str(row[name]))
        yield cells


def _row(text: str, labels: list[str]) -> Json:
    if text.startswith("{"):
        return json.loads(text.removesuffix(","))
    return dict(zip(labels, text.split(","), strict=True))
