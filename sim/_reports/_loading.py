"""Imports Matplotlib, whatever backend the environment names. The plots use none."""

import os
import sys
from importlib import import_module

try:
    import_module("matplotlib")
except ValueError:
    # A notebook's shell passes on its own backend, which may not be installed here.
    for name in [each for each in sys.modules if each.split(".")[0] == "matplotlib"]:
        del sys.modules[name]
    backend = os.environ.pop("MPLBACKEND", "")
    try:
        import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
