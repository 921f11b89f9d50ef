"""`mfprpa board check`, on a simulated board whose core is sound or faulty."""

import errno
import json
import shlex
import sys
from functools import cache
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest

from mfprpa.cli._main import command_parser
from mfprpa.cli._options import option_layers
from mfprpa.cli._sent_frames import designs_to_check
from mfprpa.model import Design
from mfprpa.sim._board import _simulated
from mfprpa.sim._board._host import Host

from .bench import stimuli

TINY = ("-m", 2, "-r", 1, "--llrs-per-beat", 2)
CHECK = ("board", "check", "--port", "sim", "--simulator", "icarus", *TINY)
top_verilog, core_verilog = cache(_simulated.top_verilog), cache(_simulated.verilog)


@pytest.fixture
def rewire(monkeypatch):
    """Gives the bridge an expression in place of one of the core's outputs."""
    monkeypatch.setattr(_simulated, "verilog", core_verilog)
    monkeypatch.setattr(_simulated, "top_verilog", top_verilog)

    def change(port, expression):
        def top(*arguments):
            return top_verilog(*arguments).replace(f".{port}({port})", f".{port}({expression})", 1)

        monkeypatch.setattr(_simulated, "top_verilog", top)

    return change


@pytest.mark.slow
def test_a_files_frames_are_checked(cli, rewire):
    np.savetxt("llrs.csv", np.random.default_rng(0).normal(0, 3, (7, 4)), delimiter=",")
    result = cli(*CHECK, "--input", "llrs.csv", "--json").json
    assert (result["stimuli"], result["failure"]) == ({"input frames": 7}, None)


def test_a_mismatch_is_named_saved_and_can_be_replayed(cli, rewire):
    rewire("m_axis_tdata", "m_axis_tdata ^ 4'h4")
    outcome = cli(*CHECK, "--frames", 3, "-o", "kept", "--json")
    first = json.loads(outcome.out)
    assert (outcome.code, first["mismatches"]) == (1, 3)
    assert "frame 0 (noisy codewords), m_axis_tdata position 2" in outcome.err
    assert "link" not in outcome.err
    again = json.loads(cli(*CHECK, "--raw", "--input", "kept/mfprpa-mismatch.txt", "--json").out)
    assert again["frames"] == 1
    for key in ("llrs", "expected", "got"):
        assert again["first_mismatch"][key] == first["first_mismatch"][key]


@pytest.mark.parametrize(
    ("port", "expression", "code", "message"),
    [
        pytest.param("m_axis_tlast", "1'b0", 1, "m_axis_tlast is low", marks=pytest.mark.slow),
        ("m_axis_tvalid", "1'b0", 1, "the core hung after 0 of 3 frames"),
        pytest.param("s_axis_tready", "1'b0", 2, "does not end", marks=pytest.mark.slow),
        pytest.param("m_axis_tuser", "2'd0", 1, "m_axis_tuser position 0", marks=pytest.mark.slow),
        pytest.param("m_axis_tdata", "4'bx", 2, "serial_out is x", marks=pytest.mark.slow),
    ],
)
def test_a_faulty_core_is_named(cli, rewire, port, expression, code, message):
    rewire(port, expression)
    outcome = cli(*CHECK, "--frames", 3)
    assert outcome.code == code and message in outcome.err
    assert "the link failed" not in outcome.err


@pytest.mark.slow
def test_the_bridge_says_so_when_the_core_stops_taking_beats(rewire):
    rewire("m_axis_tvalid", "1'b0")
    design = Design(m=2, r=1, llrs_per_beat=2)
    beats = stimuli(design).noisy("many", 40).beats(design.code, design.core)
    with _simulated.simulated_port(design, _simulated.SIMULATED_BAUD, "icarus", print) as port:
        host = Host(port, design)
        assert [each.stuck for part in (beats[:2], beats[2:]) for each in host.play(part)] == [
            False,
            True,
        ]


def test_with_input_k_and_the_length_are_those_of_a_per_frame_cores_frames():
    parser = command_parser("board")
    args = parser.parse_args("check --port sim --preset 3gpp-32 -k 4 --length 20".split())
    saved, flags = option_layers(args)
    core, sent = designs_to_check(args, saved, flags, built=saved)
    assert (core.k, core.n, sent.k, sent.n) == (11, 256, 4, 20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "required: ACTION"),
        ("check", "required: --port"),
        ("check --port sim --frame 3", "did you mean --frames?); see mfprpa board check --help"),
        ("check --port sim --float", "model only"),
        ("check --port sim -m 3 --frames 0", "frames must be"),
        ("check --port sim -m 3 --baud fast", "baud must be"),
        ("check --port sim -m 3 --baud 3000000", "cannot give 3,000,000 baud"),
        ("check --port absent -m 3", "it does not exist; this machine has COM7, or use --port sim"),
        ("check --port nothing://x -m 3", "protocol 'nothing' not known"),
        ("check --port absent -m 3 --simulator icarus", "--simulator is for --port sim"),
    ],
)
def test_bad_input_gets_one_line(cli, monkeypatch, arguments, message):
    ports = [SimpleNamespace(device="COM7")]
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: ports)
    outcome = cli("board", *arguments.split())
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


def test_without_pyserial_one_line_says_how_to_get_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "serial", None)
    outcome = cli("board", "check", "--port", "absent", *TINY)
    assert (outcome.code, outcome.err.count("\n")) == (2, 1)
    assert f"{shlex.quote(sys.executable)} -m pip install pyserial" in outcome.err


def test_a_port_that_the_user_may_not_open_names_the_group_to_join(cli, monkeypatch):
    # Real permissions would not stop root.
    monkeypatch.setattr("serial.Serial.open", Mock(side_effect=OSError(errno.EACCES, "denied")))
    outcome = cli("board", "check", "--port", "absent", *TINY)
    assert outcome.code == 2 and "permission denied; on Linux, join the group" in outcome.err


def test_a_simulator_that_ends_early_is_named(cli, monkeypatch):
    for name in ("verilog", "top_verilog"):
        monkeypatch.setattr(_simulated, name, lambda *_: "")
    monkeypatch.setattr(_simulated, "compile_board", lambda *_: ["true"])
    outcome = cli(*CHECK)
    assert (outcome.code, outcome.out) == (2, "")
    assert "the simulator of the board ended early" in outcome.err
