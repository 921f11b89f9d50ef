"""The Yosys and nextpnr flow."""

from ._build import check_build_folder, synthesise_netlist
from ._describe import synth_facts
from ._fit import ESTIMATED_TARGETS, estimate_fit
from ._synthesise import SynthResult, synthesise
from ._targets import DEFAULT_TARGET, TARGETS, Target, find_target
from ._tools import (
    HEARTBEAT_SECONDS,
    Progress,
    check_tools,
    quiet,
    run_program,
    run_yosys,
    working_folder,
)
