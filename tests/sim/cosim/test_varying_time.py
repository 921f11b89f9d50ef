"""Co-simulation of cores whose time depends on the data."""

import json

import pytest

from mfprpa.hdl import manifest, timing, verilog
from mfprpa.model import CheckError, Design
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim._periods import measure_periods

DESIGN = Design(m=3, plan="3,3", bits=3, early_exit=True, llrs_per_beat=4, pipeline="shallow")
LOOSE = {
    "least_latency_cycles": 1,
    "greatest_latency_cycles": 200,
    "worst_cycles_per_frame": 50,
    "frames_held": timing(DESIGN).frames_in_flight,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    path = tmp_path_factory.mktemp("core") / "core.v"
    path.write_text(verilog(DESIGN))

    def with_promises(**bounds):
        path.with_suffix(".json").write_text(json.dumps(manifest(DESIGN) | LOOSE | bounds))
        return cosimulate(DESIGN, verilog=path, simulator="icarus", frames=80)

    return with_promises


def test_streams_of_every_hardness_are_sent(run):
    result = run()
    assert (result.frames, result.failure) == (80, None)
    wanted = {"easy frames", "noise alone", "easy and hard frames", "one hard frame first"}
    assert result.stimuli.keys() >= {*wanted, "after a reset of a full core"}


@pytest.mark.parametrize(
    ("bounds", "message"),
    [
        ({"least_latency_cycles": 100}, "not the promised 100 to 200"),
        ({"greatest_latency_cycles": 10}, "not the promised 1 to 10"),
        ({"worst_cycles_per_frame": 1, "greatest_latency_cycles": 60}, "1 cycles each"),
        ({"frames_held": 1}, "promises to hold 1"),
    ],
)
def test_each_bound_of_the_manifest_is_checked(run, bounds, message):
    assert message in " ".join(run(**bounds).faults)


@pytest.mark.slow
def test_no_mean_period_is_given_for_a_core_that_differs_from_the_model(monkeypatch):
    other = verilog(DESIGN.replace(bits=2))
    monkeypatch.setattr("mfprpa.sim._cosim._dut.verilog", lambda *_, **__: other)
    with pytest.raises(CheckError, match="m_axis_tdata position"):
        measure_periods(DESIGN, [0], frames=20, simulator="icarus")
