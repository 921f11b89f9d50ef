"""The emitted Verilog is the circuit that Amaranth alone gives, for all inputs and all time."""

import pytest
from amaranth.back import rtlil

from mfprpa.hdl import Decoder, Encoder, verilog
from mfprpa.hdl._package._export import encoder_verilog
from mfprpa.hdl._synth import run_yosys
from mfprpa.hdl._verilog import _tidy
from mfprpa.model import Design
from tests.marks import slow_if

# Between them they have every construct that is rewritten: RAMs, a ROM, and a variable bit select.
EARLY = Design(m=3, r=2, plan="2,1", early_exit=True, bits=2)
VIEWS = Design(m=4, r=2, decoder="ensemble", views=2, bits=2, framing="tlast", id_bits=1)
SMALLEST = Design(m=2, r=1, bits=2)


def equivalent(component, text, top, folder):
    """Whether ABC proves that no output ever differs, from the power-up values on."""
    (folder / "plain.il").write_text(rtlil.convert(component._axi_only(), name="plain"))
    (folder / "emitted.v").write_text(text)
    # The packaged Yosys offers ABC only through its mapping pass, which needs a circuit to map.
    (folder / "gate.v").write_text("module gate(input a, b, output y); assign y = a & b; endmodule")
    (folder / "prove.abc").write_text(
        "write_blif gate.blif\nread_aiger miter.aig; dprove -T 60; write_status verdict\n"
        "read_blif gate.blif; strash; if -K 4\n"
    )
    script = ["read_rtlil plain.il", "read_verilog emitted.v", "proc -norom", "memory_collect"]
    script += [f"miter -equiv -flatten plain {top} miter", "hierarchy -top miter", "flatten"]
    script += ["memory_map", "opt_clean", "techmap", "dffunmap", "setundef -zero -init", "aigmap"]
    script += ["opt_clean", "write_aiger -zinit miter.aig", "design -reset", "read_verilog gate.v"]
    run_yosys([*script, "techmap", "abc -lut 4 -script ./prove.abc"], folder)
    return {"snl_UNSAT": True, "snl_SAT": False}[(folder / "verdict").read_text().split()[0]]


@pytest.mark.parametrize("design", slow_if([EARLY, VIEWS], EARLY), ids=["early", "views"])
def test_the_decoder_is_equivalent(design, tmp_path):
    assert equivalent(Decoder(design), verilog(design, "top"), "top", tmp_path)


def test_the_encoder_is_equivalent(tmp_path):
    text = encoder_verilog(Encoder(VIEWS), "top")
    assert equivalent(Encoder(VIEWS), text, "top_encoder", tmp_path)


@pytest.mark.parametrize(
    ("rewrite", "design", "right", "wrong"),
    [
        ("_as_one_block", SMALLEST, "word_d2 <= word_d1", "word_d2 <= ~word_d1"),
        ("_named_reads", SMALLEST, "if (pop)", "if (push)"),
    ],
)
def test_a_broken_rewrite_is_found(rewrite, design, right, wrong, monkeypatch, tmp_path):
    sound = getattr(_tidy, rewrite)
    monkeypatch.setattr(_tidy, rewrite, lambda text: sound(text).replace(right, wrong))
    assert not equivalent(Decoder(design), verilog(design, "top"), "top", tmp_path)
