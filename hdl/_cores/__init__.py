"""The decoder cores, and what they offer the AXI4-Stream wrapper in `_axi/`.

- `_interface.py`: `CoreKind`, which states a core's limits, timing and area, and builds it.
- `_core.py`: the base classes of the RTL. The usual `Core` turns whole frames into words.
- `_kinds.py`: finds the `CoreKind` of a design.
- `_adapter.py`: `CoreAdapter`, the logic between a core's own ports and the wrapper.
- `_word_adapter.py` and `_input_buffer.py`: the adapter for a `Core`.
- `_rpa/`, `_leaf/`, `_ensemble/` and `_masks/`: one type of core each.
"""

from ._adapter import CoreAdapter, Pulse
from ._core import AnyCore, Core
from ._interface import CoreKind, CoreTiming, TimingBounds
from ._kinds import CORE_KINDS, core_kind
