"""Error-rate simulation, co-simulation, design search, plots and reports.

- Measure error rates: `simulate` runs decoders on a list of `Channel` objects and returns a `Point`
  for each pair. `explore` does the same for every combination of lists of options. `read_results`
  reads saved points, and `losses` compares their curves in dB.
- Choose word lengths: `best_scaling` finds the quantiser's scale, `saturation` and `profile` show
  how the signals use their ranges, and `sweep_widths` measures loss against area.
- Search for a design: `tune` looks for designs that meet a `Goal`.
- Check the hardware: `cosimulate` compares a core with the bit-accurate model.
- Show results: `plot` and `plot_profile` draw figures, and `reproduce` repeats the experiments of
  the MFP-RPA paper.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._cosim import CosimResult, cosimulate
    from ._fer import Exploration, Progress, best_scaling, explore, profile, saturation, simulate
    from ._link import Channel, FrameChannel
    from ._paper import Reproduction, reproduce
    from ._reports import plot, plot_profile
    from ._results import Loss, Point, Profile, losses, read_results
    from ._tune import Goal, TuneResult, tune
    from ._widths import WidthPoint, WidthSweep, sweep_widths

__all__ = [
    "Channel",
    "CosimResult",
    "Exploration",
    "FrameChannel",
    "Goal",
    "Loss",
    "Point",
    "Profile",
    "Progress",
    "Reproduction",
    "TuneResult",
    "WidthPoint",
    "WidthSweep",
    "best_scaling",
    "cosimulate",
    "explore",
    "losses",
    "plot",
    "plot_profile",
    "profile",
    "read_results",
    "reproduce",
    "saturation",
    "simulate",
    "sweep_widths",
    "tune",
]

# Each public name is imported from its subpackage on first use, because Matplotlib, Numba and
# Amaranth are slow to load.
_PACKAGES = {
    "_link": ["Channel", "FrameChannel"],
    "_cosim": ["CosimResult", "cosimulate"],
    "_tune": ["Goal", "TuneResult", "tune"],
    "_results": ["Loss", "Point", "Profile", "losses", "read_results"],
    "_fer": [
        "Progress",
        "profile",
        "saturation",
        "simulate",
        "explore",
        "Exploration",
        "best_scaling",
    ],
    "_widths": ["WidthPoint", "WidthSweep", "sweep_widths"],
    "_paper": ["Reproduction", "reproduce"],
    "_reports": ["plot", "plot_profile"],
}


def __getattr__(name: str) -> object:
    """Return a public name, importing the subpackage that defines it."""
    for package, names in _PACKAGES.items():
        if name in names:
            return getattr(import_module(f".{package}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
