import pytest

from mfprpa.hdl._axi import estimate_area
from mfprpa.model import Design
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim import DeviceUnderTest
from tests.evidence.netlist import netlist_core


@pytest.mark.slow
def test_a_gowin_netlist_with_both_kinds_of_memory_equals_the_model(tmp_path):
    design = Design(m=5, r=2, prune="1/8,1/4,1/2", bits=4, units="1/2", quality=True)
    area = estimate_area(design, "gowin")
    assert area.brams and area.lut_memories
    core, _ = netlist_core(DeviceUnderTest.generate(design), "gw1n-9")
    assert ".ram.words" in core.verilog and ".mem0" in core.verilog
    (path := tmp_path / "gates.v").write_text(core.verilog)
    result = cosimulate(design, verilog=path, frames=60, simulator="icarus")
    assert (result.frames, result.failure) == (60, None)
