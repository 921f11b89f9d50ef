"""Lets `python -m mfprpa.cli` stand in for the `mfprpa` command."""

import sys

from ._main import main

sys.exit(main())
