"""Error-rate simulation, co-simulation, design search, plots and reports."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._cosim._cosimulate import CosimResult, cosimulate
    from ._fer._progress import Progress
    from ._fer._saturation import saturation
    from ._fer._simulate import simulate
    from ._link._channel import Channel
    from ._paper._reproduce import Reproduction, reproduce
    from ._reports._plots import plot
    from ._results._loss import Loss, losses
    from ._results._point import Point
    from ._results._result_file import read_results
    from ._tune._goal import Goal
    from ._tune._result import TuneResult
    from ._tune._tune import tune

__all__ = [
    "Channel",
    "CosimResult",
    "Goal",
    "Loss",
    "Point",
    "Progress",
    "Reproduction",
    "TuneResult",
    "cosimulate",
    "losses",
    "plot",
    "read_results",
    "reproduce",
    "saturation",
    "simulate",
    "tune",
]

# Each name is imported on first use: Matplotlib, Numba and Amaranth are slow to load.
_MODULES = {
    "Channel": "._link._channel",
    "CosimResult": "._cosim",
    "Goal": "._tune",
    "Loss": "._results._loss",
    "Point": "._results._point",
    "Progress": "._fer._progress",
    "Reproduction": "._paper",
    "TuneResult": "._tune",
    "cosimulate": "._cosim",
    "losses": "._results._loss",
    "plot": "._reports._plots",
    "read_results": "._results._result_file",
    "reproduce": "._paper",
    "saturation": "._fer._saturation",
    "simulate": "._fer._simulate",
    "tune": "._tune",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
