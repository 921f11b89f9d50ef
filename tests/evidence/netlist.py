"""The synthesised netlist, with Yosys's models of the FPGA's cells, against the model."""

from dataclasses import replace
from pathlib import Path

from mfprpa.hdl._synth import (
    Progress,
    find_target,
    quiet,
    run_yosys,
    synthesise_netlist,
    working_folder,
)
from mfprpa.sim._cosim import DeviceUnderTest

_GOWIN_RAMS = Path(__file__).parent / "data" / "gowin_rams.v"
_CELL_MODELS = {
    "ecp5": "+/ecp5/cells_sim.v",
    "ice40": "+/ice40/cells_sim.v",
    "gowin": "+/gowin/cells_sim.v gowin_rams.v",
    "xc7": "+/xilinx/cells_sim.v",
}


def netlist_core(
    core: DeviceUnderTest, target: str, *, progress: Progress = quiet
) -> tuple[DeviceUnderTest, int]:
    """The very netlist that `synth` hands to nextpnr, as a core, and its LUT count."""
    device = find_target(target)
    with working_folder(None) as folder:
        netlist, _ = synthesise_netlist(core.verilog, core.top, device, folder, progress)
        (folder / _GOWIN_RAMS.name).write_text(_GOWIN_RAMS.read_text())
        script = [
            "read_json netlist.json",
            "delete =A:blackbox",
            "setparam " + " ".join(f"-unset INIT_RAM_{row:02X}" for row in range(64)) + " t:*DP*B",
            f"read_verilog -defer {_CELL_MODELS[device.family]}",
            f"hierarchy -simcheck -top {core.top}",
            "proc",
            "flatten -wb",
            "opt_expr -keepdc",
            "opt_clean -purge",
            "write_verilog -noattr gates.v",
        ]
        run_yosys(script, folder, name="export")
        return replace(core, verilog=(folder / "gates.v").read_text()), netlist.area().luts
