"""What a core offers the AXI shell, and one folder for each kind of core."""

from ._interface import Core, CoreKind, CoreTiming, DirectCore, TimingBounds
from ._kinds import CORE_KINDS
