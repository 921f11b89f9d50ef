"""Imports Matplotlib even if `MPLBACKEND` names a missing backend. The plots need no backend."""

import os
import sys
from importlib import import_module

try:
    import_module("matplotlib")
except ValueError:
    # A notebook passes its own backend on to the commands that it runs, and that backend may not be
    # installed here. Forget the half-imported modules, and import again without the variable.
    for name in [each for each in sys.modules if each.split(".")[0] == "matplotlib"]:
        del sys.modules[name]
    backend = os.environ.pop("MPLBACKEND", "")
    try:
        import_module("matplotlib")
    finally:
        os.environ["MPLBACKEND"] = backend
