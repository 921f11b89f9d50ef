"""What a core offers the AXI shell, and one folder for each kind of core."""

from ._interface import Core, CoreKind, CoreTiming, TimingBounds
from ._kinds import CORE_KINDS
