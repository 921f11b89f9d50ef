import subprocess
import sys
from dataclasses import replace

import pytest

from mfprpa.hdl._blocks._fht import FhtCore
from mfprpa.hdl._cores._ensemble._ring import RingTiming
from mfprpa.hdl._cores._rpa._accumulator import Accumulator
from mfprpa.hdl._verilog._convert import to_verilog
from mfprpa.model import CheckError, Design
from mfprpa.model._common import NumberFormat
from mfprpa.model._design import OPTIONS
from mfprpa.sim import cosimulate
from mfprpa.sim._cosim._dut import DeviceUnderTest
from tests.evidence import formal
from tests.evidence.checker import Question, answer
from tests.evidence.formal import prove_accumulator, prove_fht, prove_stream
from tests.evidence.long_run import long_run
from tests.evidence.misuse import misuse
from tests.evidence.mutation import Mutant, caught_share, inject, mutate
from tests.evidence.netlist import netlist_core
from tests.evidence.survivors import examine
from tests.evidence.walk import CORNERS, walk
from tests.marks import slow_if
from tests.paths import ROOT
from tests.sim.cosim.test_cosim import altered

SCRIPT = ROOT / "benchmarks" / "evidence.py"
TINY = Design(m=3, r=2, plan="2", bits=2, llrs_per_beat=4, id_bits=1, pipeline="shallow")
FIRST_ORDER = Design(m=2, r=1, bits=2, llrs_per_beat=1, id_bits=1, pipeline="shallow")
RING = Design(m=5, r=4, decoder="ensemble", views=2, agree=1, units="1/16", llrs_per_beat=32)
RING = RING.replace(bits=2, id_bits=1, pipeline="shallow")
PER_FRAME = {"code": "1111,0101,0011", "length": 7, "per_frame": True, "llrs_per_beat": 2}


@pytest.fixture(scope="module")
def tiny():
    return DeviceUnderTest.generate(TINY, "inner")


@pytest.fixture(scope="module")
def first_order():
    return DeviceUnderTest.generate(FIRST_ORDER, "inner")


def broken(core, **changes):
    return replace(core, verilog=altered(core.verilog, **changes), top="outer")


def outcomes(proofs):
    return {proof.rule: proof.outcome for proof in proofs}


@pytest.mark.parametrize("index", slow_if(range(len(CORNERS) + 3), *range(1, 8), *range(9, 14), 15))
def test_a_few_steps_of_the_walk(index):
    [design] = walk(1, first=index)
    result = cosimulate(design, frames=36, simulator="icarus")
    assert (result.frames, result.failure) == (36, None), repr(design)


@pytest.mark.slow
def test_the_walk_varies_every_option_that_hardware_has():
    designs = list(walk(200))
    names = OPTIONS.keys() - {"float"}
    constant = {name for name in names if len({getattr(d, name) for d in designs}) == 1}
    assert constant == {"syndrome_stop", "theta"}
    assert {d.r for d in designs[len(CORNERS) :] if d.select[0].isdigit()} == {2, 3, 4}
    assert {design.r for design in designs} == {0, 1, 2, 3, 4, None}
    assert {design.bits for design in designs} == set(range(2, 9))
    for r in (2, 3, 4):
        assert {(d.units > 1) - (d.units < 1) for d in designs if d.r == r} >= {0, 1}
    assert {design.r for design in designs if design.units < 1} >= {1, 2, 3}
    assert list(walk(3, first=50)) == designs[50:53]


def test_the_long_run_passes_a_good_core(tiny):
    result = long_run(tiny, 3000)
    assert (result.frames, result.mismatches) == (3000, 0)
    assert result.frame_errors > 0
    assert result.cycles == tiny.cycles.latency + 2999 * tiny.cycles.per_frame + 1


def test_the_long_run_varies_k_and_the_length():
    core = DeviceUnderTest.generate(Design(**PER_FRAME, bits=3, false_alarm=0.1))
    result = long_run(core, 2000)
    assert (result.frames, result.mismatches) == (2000, 0)
    assert result.frame_errors > 0


COUNT = "reg [15:0] n = 0; always @(posedge clk) n <= n + good_m_axis_tvalid;"


def test_the_long_run_finds_one_wrong_bit(tiny):
    core = broken(tiny, extra=COUNT, m_axis_tdata="good_m_axis_tdata ^ (n == 1500)")
    result = long_run(core, 2000)
    assert (result.mismatches, result.first_mismatch) == (1, 1500)


def test_the_long_run_notices_a_hang(tiny):
    core = broken(tiny, extra=COUNT, m_axis_tvalid="good_m_axis_tvalid && n < 1100")
    with pytest.raises(CheckError, match="hung"):
        long_run(core, 20_000)


@pytest.mark.parametrize(
    "changes", [{}, {"decoder": "ensemble", "framing": "tlast", "quality": True}, PER_FRAME]
)
def test_misuse_harms_no_later_frame(changes):
    tiny = DeviceUnderTest.generate(TINY.replace(**changes))
    verdict = misuse(tiny, simulator="icarus")
    assert verdict.failure is None
    assert verdict.stimuli["after a reset"] > 2 * tiny.cycles.latency


@pytest.mark.parametrize(
    "changes",
    slow_if(
        [{}, {"decoder": "ensemble", "views": 2, "framing": "tlast"}, PER_FRAME], {}, PER_FRAME
    ),
)
def test_the_stream_rules_hold(changes):
    proofs = prove_stream(DeviceUnderTest.generate(TINY.replace(**changes)))
    assert [proof.outcome for proof in proofs] == ["proved"] * 7
    assert [proof.rule for proof in proofs if proof.depth is not None] == ["mislabelled"]


@pytest.mark.parametrize(
    ("changes", "rules"),
    [
        ({"m_axis_tready": "1'b1"}, {"unsteady", "overfull", "withheld", "mislabelled"}),
        ({"m_axis_tready": "1'b0"}, {"invented", "blocked"}),
        ({"m_axis_tvalid": "good_m_axis_tvalid && m_axis_tready"}, {"withheld", "witness"}),
        ({"s_axis_tready": "good_s_axis_tready || rst"}, {"ready_in_reset"}),
    ],
    ids=["loses frames", "doubles frames", "waits for ready", "ready in reset"],
)
def test_every_stream_proof_can_fail(first_order, changes, rules):
    found = outcomes(prove_stream(broken(first_order, **changes)))
    assert {rule for rule in found if found[rule] == "fails"} >= rules


@pytest.mark.slow
def test_a_bounded_stand_in_searches_deep_enough_to_fail(first_order, monkeypatch):
    real = formal.answer

    def only_bounded(question, folder, *, seconds):
        return real(question, folder, seconds=seconds) if question.depth else "undecided"

    monkeypatch.setattr(formal, "answer", only_bounded)
    found = outcomes(prove_stream(broken(first_order, m_axis_tvalid="1'b0", s_axis_tready="1'b1")))
    assert found["withheld"] == "fails"
    assert outcomes(prove_stream(broken(first_order, s_axis_tready="1'b0")))["blocked"] == "fails"


def test_the_search_of_states_is_exact_and_never_guesses_an_unknown(tmp_path):
    """A register of 70 bits fills with ones, so its last is never 1 while the one before is 0."""
    chain = [f"{4 + 2 * i} {2 + 2 * i}" for i in range(1, 70)]
    # The first stage latches the input: 144 is `not input and not stage 0`.
    parts = {"first": "4 145", "gate": "146 142 141", "name": "given"}

    def ask(**changes):
        first, gate, name = (parts | changes).values()
        lines = ["aag 73 1 70 1 2", "2", first, *chain, "146", "144 3 5", gate, f"i0 {name}\n"]
        (tmp_path / "chain.aag").write_text("\n".join(lines))
        return answer(Question("chain", "states"), tmp_path, seconds=60)

    assert ask() == "proved"
    assert (tmp_path / "states.log").read_text() == "proved in 71 states\n"
    assert ask(gate="146 143 140") == ask(first="4 145 1", gate="146 142 4") == "fails"
    assert ask(name="unknown") == ask(first="4 4 4") == "undecided"


@pytest.mark.slow
def test_the_stream_rules_hold_on_the_ring():
    proofs = prove_stream(DeviceUnderTest.generate(RING))
    assert [proof.outcome for proof in proofs] == ["proved"] * 7
    assert [proof.rule for proof in proofs if proof.depth is not None] == ["mislabelled"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("tag_bits", "changes", "rules"),
    [
        (1, {}, {"withheld"}),
        (3, {"m_axis_tready": "1'b1"}, {"overfull"}),
        (3, {"m_axis_tready": "1'b0"}, {"invented", "blocked"}),
    ],
    ids=["short reorder buffer", "loses frames", "doubles frames"],
)
def test_the_proofs_on_the_ring_can_fail(monkeypatch, tag_bits, changes, rules):
    def only_these(question, folder, *, seconds):
        return answer(question, folder, seconds=seconds) if question.name in rules else "proved"

    monkeypatch.setattr(formal, "answer", only_these)
    monkeypatch.setattr(RingTiming, "tag_bits", tag_bits)
    proofs = prove_stream(broken(DeviceUnderTest.generate(RING, "inner"), **changes))
    found = {(each.rule, each.engine, each.outcome) for each in proofs if each.rule in rules}
    assert found == {(rule, "states", "fails") for rule in rules}


def test_the_fht_witness_is_a_codeword_at_any_length():
    assert outcomes(prove_fht(NumberFormat(bits=2), 8)) == {"wrong": "proved"}


def test_full_width_cannot_overflow_and_less_can():
    format, rpa = NumberFormat(bits=3), Design(bits=3).algorithm
    assert outcomes(prove_fht(format, 4)) == {"wrong": "proved"}
    assert outcomes(prove_accumulator(rpa, 5)) == {"wrong": "proved"}
    # One bit less at the saturating stage, and the same latency: the pipeline is shallow.
    narrow = to_verilog(FhtCore(NumberFormat(bits=3, fht_bits=3), 3, 4), "dut")
    assert outcomes(prove_fht(format, 4, depth=3, verilog=narrow))["wrong"] == "fails"
    short = to_verilog(Accumulator(rpa, 1, 5, 1), "dut")
    assert outcomes(prove_accumulator(rpa, 6, verilog=short))["wrong"] == "fails"


def test_narrow_blocks_are_proved_and_other_word_lengths_are_told_apart():
    format = NumberFormat(bits=4, projection_bits=3, key_drop=1)
    assert outcomes(prove_fht(format, 4)) == {"wrong": "proved"}
    other = to_verilog(FhtCore(NumberFormat(bits=4, projection_bits=3, key_drop=2), 1, 4), "dut")
    assert outcomes(prove_fht(format, 4, verilog=other))["wrong"] == "fails"
    assert outcomes(prove_accumulator(Design(vote_bits=2).algorithm, 5)) == {"wrong": "proved"}


def test_mutants_are_caught(first_order):
    mutants = mutate(first_order, 6, frames=[60], simulator="icarus", seconds=60)
    assert len(mutants) == 6
    assert caught_share(mutants) == 1


@pytest.mark.slow
def test_the_model_checker_tells_a_missed_fault_from_no_fault(first_order, tmp_path):
    mutants = mutate(first_order, 6, frames=[1], simulator="icarus", seconds=60, out=tmp_path)
    assert "missed" in {mutant.fate for mutant in mutants}
    assert examine(first_order, 0, tmp_path, 60) == "proved"


@pytest.mark.slow
def test_a_stuck_register_that_decides_nothing_is_not_called_missed(tmp_path):
    """Yosys's fault parts the register from its initial value."""
    options = {"views": 3, "bits": 3, "llrs_per_beat": 2, "id_bits": 2, "output": "message"}
    design = Design(m=3, r=2, decoder="ensemble", quality=True, framing="tlast", **options)
    core = DeviceUnderTest.generate(design)
    # A fault's number moves with every renamed signal, so they are chosen by their kind.
    faults = enumerate(inject(core, 100, 7, tmp_path), start=1)
    stuck = [number for number, fault in faults if "pin Q" in fault and "stuck" in fault]
    fates = {each.fate for each in mutate(core, 100, seed=7, only=stuck, frames=[60, 5000])}
    assert fates & {"equivalent", "undecided"} and "missed" not in fates


def test_an_undecided_survivor_counts_against_the_bench():
    fates = ["caught", "caught", "caught", "equivalent", "undecided"]
    assert caught_share([Mutant(0, "", fate, None) for fate in fates]) == 0.75


@pytest.mark.parametrize("target", ["ice40-up5k", pytest.param("ecp5-25k", marks=pytest.mark.slow)])
def test_the_synthesised_netlist_equals_the_model(tiny, tmp_path, target):
    core, luts = netlist_core(tiny, target)
    assert luts > 50
    assert "inner__" not in core.verilog
    (path := tmp_path / "gates.v").write_text(core.verilog)
    result = cosimulate(TINY, verilog=path, frames=60, simulator="icarus")
    assert (result.frames, result.failure) == (60, None)


@pytest.mark.slow
def test_the_script_runs():
    command = [sys.executable, SCRIPT, "walk", "--designs", "1"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "1 designs (1 mfp-rpa), 36 frames, 0 failed" in done.stdout
