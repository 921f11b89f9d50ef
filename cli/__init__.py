"""The `mfprpa` command. It parses flags and prints results; `model`, `hdl` and `sim` do the work.

Each command is one module of the same name, such as `_fer.py` for `mfprpa fer`. The other modules
serve several commands:

- `_main.py` picks the command, and turns errors into one line and an exit code.
- `_parser.py` holds the argument parser, with its short `--help` and its full `--help-all`.
- `_repeats.py` decides what a flag that is given twice means.
- `_options.py` turns the options of a design into flags. The other `_*_options.py` modules hold
  further groups of flags that several commands share.
- `_scaled_design.py` builds the design that the flags describe, and `_shown_code.py` reports on a
  code that was given with `--code`.
- `_sent_frames.py` holds what `cosim` and `board check` have in common.
- `_output.py` prints results, progress and warnings, and `_figures.py` checks where a plot goes.
- `_signals.py` lets a command tidy up when it is told to end.
"""

from ._main import main

__all__ = ["main"]
