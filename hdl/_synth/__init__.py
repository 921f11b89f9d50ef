"""Synthesis with Yosys, and place and route with nextpnr: a core's area and Fmax on an FPGA.

- `_synthesise.py` is the entry point, and `_describe.py` puts its result into words.
- `_build.py` takes a Verilog text through the tools, and `_route.py` runs nextpnr's seeds.
- `_recipes.py` holds the tools' scripts and flags. Stored figures are stamped with their digest.
- `_targets.py` lists the devices, and `_gowin.py` holds the extra step that Gowin's need.
- `_wrapper.py` writes the three-pin top level in which a core is measured.
- `_netlist.py` counts the area in Yosys's netlist.
- `_fit.py` judges from the area estimate, without any tool, whether a core will fit.
- `_tools.py` starts the outside programs, and `_watch.py` notices when nextpnr has stalled.
"""

from ._build import Build, build, check_build_folder, synthesise_netlist
from ._describe import synth_facts
from ._fit import ESTIMATED_TARGETS, Fit, estimate_fit
from ._gowin import PINS_FILE, PINS_HEADER
from ._netlist import Area
from ._recipes import recipe_digest
from ._route import LAYOUT_FILE, Routing, best_seed
from ._synthesise import DEFAULT_SEED, SynthResult, checked_routing, explain_failure, synthesise
from ._targets import CELLS, DEFAULT_TARGET, TARGETS, Target, find_target
from ._tools import (
    HEARTBEAT_SECONDS,
    Progress,
    check_tools,
    quiet,
    run_program,
    run_yosys,
    tool_command,
    working_folder,
)
from ._wrapper import INSTANCE, WRAPPER
