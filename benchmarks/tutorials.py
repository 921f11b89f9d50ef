"""Runs the tutorials and the two worked explanations, and writes what they give into the manual.

    python benchmarks/tutorials.py [--no-route] [PAGE ...]

A *step* of a page is a fenced `sh` or `python` block. The `text` block straight after it is all
that the step prints to standard output. A page's steps run in order in an empty folder, and its
Python steps share their variables. This script rewrites the `text` blocks, copies the plots that
the steps drew to docs/img/tutorials/, draws the worked frame, and makes the notebook from its page.
It cannot rewrite the sentences that quote an output, so read the difference afterwards.
"""

import argparse
import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import jupytext
import nbformat
import worked_frame

DOCS = Path(__file__).resolve().parents[1] / "docs"
PAGES = {
    "word-lengths": DOCS / "tutorials" / "word-lengths.md",
    "fpga-core": DOCS / "tutorials" / "fpga-core.md",
    "control-channel": DOCS / "tutorials" / "control-channel.md",
    "mfp-rpa": DOCS / "explanation" / "mfp-rpa.md",
    "code-walk": DOCS / "explanation" / "code-walk.md",
}
NOTEBOOK = PAGES["word-lengths"].with_suffix(".ipynb")
PLOTS = DOCS / "img" / "tutorials"
FRAME_PICTURES = DOCS / "img" / "worked-frame"

_STEP = re.compile(
    r"^(?P<block>```(?P<language>sh|python)\n(?P<code>.*?)^```\n)"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)
_PLOT = re.compile(r"^!\[.*\]\(\.\./img/tutorials/(?P<name>.+)\)\n\n", re.MULTILINE)


@dataclass(frozen=True)
class Step:
    """A block of `code` in `language`, its `line` in the page, and the `output` shown for it."""

    language: str
    code: str
    line: int
    output: str

    @property
    def routes(self) -> bool:
        """Whether the step runs synthesis and place-and-route."""
        return "mfprpa synth" in self.code


def steps_of(page: str) -> list[Step]:
    """Return the steps in the text of a `page`."""
    return [
        Step(
            language=found["language"],
            code=found["code"],
            line=page.count("\n", 0, found.start()) + 1,
            output=found["output"] or "",
        )
        for found in _STEP.finditer(page)
    ]


def plots_of(page: str) -> list[str]:
    """Return the names of the plots that the `page` shows, and that its steps must draw."""
    return _PLOT.findall(page)


def run(steps: Iterable[Step], folder: Path, *, route: bool = True) -> list[str]:
    """Run the `steps` in `folder`, and return what each printed.

    Without `route`, a step that routes is passed over, and keeps the output that its page shows.
    A step that fails raises its own exception, or `CalledProcessError`.
    """
    variables: dict[str, object] = {}
    outputs = []
    for step in steps:
        if step.routes and not route:
            printed = step.output
        elif step.language == "sh":
            printed = _run_shell(step.code, folder)
        else:
            printed = _run_python(step, folder, variables)
        outputs.append("".join(f"{line.rstrip()}\n" for line in printed.strip("\n").splitlines()))
    return outputs


def _run_shell(code: str, folder: Path) -> str:
    # The page's `mfprpa` must be the one that was installed beside this Python.
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return subprocess.run(
        ["bash", "-euo", "pipefail", "-c", code],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        encoding="utf-8",
        timeout=1800,
        check=True,
    ).stdout


def _run_python(step: Step, folder: Path, variables: dict[str, object]) -> str:
    # The blank lines make a traceback give the line's number in the page.
    program = compile("\n" * step.line + step.code, "<page>", "exec")
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as printed:
        exec(program, variables)
    return printed.getvalue()


def with_outputs(page: str, outputs: Iterable[str]) -> str:
    """Return the text of the `page` with these `outputs` after its steps."""
    remaining = iter(outputs)

    def rewritten(found: re.Match[str]) -> str:
        output = next(remaining)
        return f"{found['block']}\n```text\n{output}```\n" if output else found["block"]

    return _STEP.sub(rewritten, page)


def notebook_of(page: str) -> str:
    """Return the `page` as a notebook's file. Outputs and plots appear when its cells are run."""
    bare = _PLOT.sub("", _STEP.sub(lambda found: found["block"], page))
    notebook = jupytext.reads(bare, fmt="md")
    notebook.metadata = {
        "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"}
    }
    for number, cell in enumerate(notebook.cells):
        # A new cell gets a random ID, which would change the file on every run.
        cell.id, cell.metadata = f"cell-{number}", {}
    return nbformat.writes(notebook) + "\n"


def refresh(path: Path, *, route: bool) -> None:
    """Run the page at `path`, and store its outputs and plots."""
    page = path.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        outputs = run(steps_of(page), Path(folder), route=route)
        for name in plots_of(page):
            shutil.copyfile(Path(folder, name), PLOTS / name)
    path.write_text(with_outputs(page, outputs), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=f"any of {', '.join(PAGES)}")
    parser.add_argument("--no-route", action="store_true", help="keep the output shown for synth")
    arguments = parser.parse_args()
    if unknown := set(arguments.pages) - set(PAGES):
        parser.error(f"there is no page {min(unknown)}; choose from {', '.join(PAGES)}")

    for name in arguments.pages or PAGES:
        refresh(PAGES[name], route=not arguments.no_route)
    for name, picture in worked_frame.pictures().items():
        (FRAME_PICTURES / name).write_text(picture, "utf-8")
    NOTEBOOK.write_text(notebook_of(PAGES["word-lengths"].read_text("utf-8")), "utf-8")


if __name__ == "__main__":
    main()
