import json
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mfprpa.hdl import Encoder, generate, manifest, verilog
from mfprpa.hdl._package import _generate, _measured, _vectors, measured_cores
from mfprpa.hdl._verilog import circuit_digest
from mfprpa.hdl._verilog._convert import to_verilog
from mfprpa.model import Design, InputError, decode_reference
from tests.hdl.faults import never_full
from tests.paths import DATA

DESIGN = Design(m=3, r=2, plan="3,2", llrs_per_beat=2, id_bits=3)


@pytest.fixture(scope="module")
def core(tmp_path_factory):
    """A name that YAML would read as false, in a folder with a space."""
    folder = tmp_path_factory.mktemp("a core")
    generate(DESIGN, folder, name="no", clock_mhz=125, vectors=8)
    return folder


def run(*command, cwd):
    return subprocess.run(command, cwd=cwd, capture_output=True, text=True, timeout=600)


def copied(core, folder):
    for file in core.iterdir():
        (folder / file.name).write_bytes(file.read_bytes())
    return folder


def beats(path):
    lines = (line for line in path.read_text().splitlines() if not line.startswith("//"))
    return [[int(field, 16) for field in line.split("_")] for line in lines]


def bits_of(value, count):
    return [value >> bit & 1 for bit in range(count)]


def test_the_command_writes_the_core_and_prints_its_manifest(cli):
    design = Design(m=2, r=1, llrs_per_beat=2)
    printed = cli("generate", "-m", 2, "-r", 1, "--llrs-per-beat", 2, "-o", "a/b", "--json").json
    assert printed == manifest(design) == json.loads(Path("a/b/mfprpa_decoder.json").read_text())
    assert Path("a/b/mfprpa_decoder.v").read_text() == verilog(design)
    assert sorted(os.listdir("a/b")) == sorted(f"mfprpa_decoder{end}" for end in _generate.FILES)
    assert Design.load("a/b/mfprpa_decoder.json") == design


def test_a_version_1_manifest_still_gives_its_design():
    assert Design.load(DATA / "manifest_v1.json") == DESIGN


def test_the_data_sheet_describes_this_design(core, tmp_path):
    sheet, facts = (core / "no.md").read_text(encoding="utf-8"), manifest(DESIGN)
    assert f"| latency | {facts['latency_cycles']} cycles" in sheet
    assert f"{8 * 125 / facts['cycles_per_frame']:.5g} Mb/s coded" in sheet
    for name, port in facts["ports"].items():
        assert f"| `{name}` | {port['direction']} | {port['width']} |" in sheet
    assert "-period 8.000 [get_ports clk]" in (core / "no.sdc").read_text()

    blocks = dict(re.findall(r"```(\w+)\n(.*?)```", sheet, re.S))
    (tmp_path / "again.toml").write_text(blocks["toml"])
    assert Design.load(tmp_path / "again.toml") == DESIGN
    done = run("bash", "-ec", blocks["sh"], cwd=copied(core, tmp_path))
    assert (done.returncode, done.stdout.count("PASS")) == (0, 2)


def test_the_vectors_are_the_models(core):
    given, expected = beats(core / "no_in.hex"), beats(core / "no_out.hex")
    data = b"".join(tdata.to_bytes(2, "little") for _, _, tdata in given)
    llrs = np.frombuffer(data, np.int8).reshape(-1, 8)
    words = decode_reference(DESIGN, llrs, raw=True).words
    assert [bits_of(tdata, 8) for *_, tdata in expected] == words.tolist()
    assert {-128, 127} <= set(llrs.flat) and len({tuple(word) for word in words}) > 5
    assert {tuser >> 1 for _, tuser, _, _ in expected} == {0, 1}
    labels = (core / "no_out.hex").read_text()
    assert "decoded wrongly" in labels and "decoded rightly" in labels


@pytest.mark.parametrize("r", [0, 1, 2])
def test_even_one_vector_is_a_failing_frame(r):
    assert "wrongly" in _vectors.decoder_frames(Design(m=5, r=r), 1)[0].label


def wrapped(port, expression):
    """An edit that puts the core in a wrapper, where `inner` is what the core drives on `port`."""

    def edit(text):
        ports = manifest(DESIGN)["ports"]
        header = ", ".join(f"{p['direction']} [{p['width'] - 1}:0] {n}" for n, p in ports.items())
        joined = ", ".join(f".{n}({'inner' if n == port else n})" for n in ports)
        return text.replace("module no (", "module sound (") + (
            f"module no({header}); wire [{ports[port]['width'] - 1}:0] inner;\n"
            f"sound core({joined}); assign {port} = {expression}; endmodule\n"
        )

    return edit


@pytest.mark.parametrize(
    ("file", "edit", "reason"),
    [
        ("no.v", wrapped("m_axis_tdata", "inner ^ 8'h80"), "m_axis_tdata differs"),
        ("no.v", wrapped("m_axis_tuser", "inner & 2'b01"), "m_axis_tuser differs"),
        ("no.v", wrapped("m_axis_tid", "inner & 3'b011"), "m_axis_tid differs"),
        ("no.v", wrapped("m_axis_tlast", "0"), "m_axis_tlast differs"),
        ("no.v", wrapped("m_axis_tdata", "m_axis_tvalid ? inner : 8'bx"), "is X"),
        ("no.v", wrapped("m_axis_tdata", "m_axis_tready ? inner : 0"), "m_axis_tdata differs"),
        ("no.v", wrapped("s_axis_tready", "inner | rst"), "not low in reset"),
        ("no.v", wrapped("m_axis_tvalid", "0"), "has stopped"),
        ("no.v", wrapped("m_axis_tvalid", "inner & m_axis_tready"), "waits for"),
        ("no_tb.v", lambda text: text.replace("LATENCY = ", "LATENCY = 1 + "), "latency"),
        ("no_out.hex", lambda text: text[: text.rindex("// frame")], "cut short"),
        ("no_in.hex", lambda text: "", "cut short"),
    ],
)
def test_the_testbench_can_fail(core, tmp_path, file, edit, reason):
    (copied(core, tmp_path) / file).write_text(edit((core / file).read_text()))
    done = run("bash", "-c", "iverilog -o tb.vvp no_tb.v no.v && vvp -n tb.vvp", cwd=tmp_path)
    assert done.returncode == 1 and "PASS" not in done.stdout
    assert re.search(f"FAIL: .*{reason}", done.stdout), done.stdout + done.stderr


@pytest.mark.parametrize("vectors", [1, 16])
@pytest.mark.parametrize(
    "design",
    [
        DESIGN,
        Design(m=4, r=1, framing="tlast"),
        Design(m=5, r=2, decoder="ensemble", views=2, bits=5, frac=0, llrs_per_beat=16),
    ],
    ids=str,
)
def test_the_testbench_catches_a_core_that_never_says_it_is_full(tmp_path, design, vectors):
    generate(design, tmp_path, name="top", vectors=vectors)
    sound = (tmp_path / "top.v").read_text()
    for text, verdict in ((sound, "PASS"), (never_full(sound), "FAIL: .*round 2")):
        (tmp_path / "top.v").write_text(text)
        done = run("bash", "-c", "iverilog -o tb top_tb.v top.v && vvp -n tb", cwd=tmp_path)
        assert re.search(verdict, done.stdout), done.stdout + done.stderr


def fusesoc(folder, *arguments):
    # An empty configuration, with every cache in the folder, keeps the user's own out of the test.
    (folder / "fusesoc.conf").write_text("[main]\ncache_root = cache\nlibrary_root = libraries\n")
    program = Path(sys.executable).with_name("fusesoc")
    return run(program, "--config", "fusesoc.conf", "--cores-root", ".", *arguments, cwd=folder)


def test_fusesoc_runs_the_testbenches(core, tmp_path):
    copied(core, tmp_path)
    for target in ("sim", "sim_encoder"):
        done = fusesoc(tmp_path, "run", "--target", target, "::no")
        assert done.returncode == 0 and "PASS" in done.stdout, done.stdout + done.stderr
    (tmp_path / "no_out.hex").write_text("")
    assert fusesoc(tmp_path, "run", "--target", "sim", "::no").returncode != 0


@pytest.mark.parametrize("tool", ["icestorm", "trellis"])
def test_fusesoc_hands_the_clock_to_nextpnr(core, tmp_path, tool):
    done = fusesoc(
        copied(core, tmp_path), "run", "--setup", "--target", "synth", "--tool", tool, "::no"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(
        r"nextpnr.* --freq 125 ", next(tmp_path.glob("build/*/*/Makefile")).read_text()
    )


def test_the_header_holds_the_command_that_gives_the_same_files(cli):
    cli(
        "generate",
        "-m",
        3,
        "--no-interleave",
        "--units",
        "1/2",
        "--scale",
        0.7,
        "--name",
        "x",
        "-o",
        "a",
    )
    command = re.search(r"Regenerate: mfprpa (.*)", Path("a/x.v").read_text())[1]
    assert cli(*shlex.split(command)).code == 0
    assert all(file.read_bytes() == Path(file.name).read_bytes() for file in Path("a").iterdir())


def test_a_data_sheet_quotes_only_the_figures_of_its_own_circuit_and_design(tmp_path, monkeypatch):
    core = measured_cores()["preset-rm7-2-early-exit"] | {"design": DESIGN.to_options()}
    monkeypatch.setattr(_measured, "measured_cores", lambda: {"tiny": core})
    text = verilog(DESIGN)
    monkeypatch.setattr(_generate, "verilog", lambda design, name: text)
    ours = {"circuit": circuit_digest(text), "design": DESIGN.key}
    quotes = {
        "routed": f"{core['routed']['luts']:,} LUTs",
        "mean": f"a mean of {core['mean']['mean_cycles_per_frame']} cycles",
        "fer": f"/ {core['fer']['points'][-1][2]:,} |",
    }

    def quoted(**changed):
        for step, parts in {"routed": ["circuit"], "mean": ours, "fer": ["design"]}.items():
            core[step]["stamp"] = {part: (ours | changed)[part] for part in parts}
        generate(DESIGN, tmp_path, vectors=1, name="top")
        sheet = (tmp_path / "top.md").read_text("utf-8")
        return [step for step, quote in quotes.items() if quote in sheet]

    assert quoted() == ["routed", "mean", "fer"]
    assert quoted(circuit="another") == ["fer"]
    assert quoted(design="another") == ["routed"]
    del core["routed"]["stamp"]
    assert _measured.measured(DESIGN, text) == {}


def test_a_fusesoc_project_can_depend_on_the_core(core, tmp_path):
    template = (copied(core, tmp_path) / "no.veo").read_text()
    (tmp_path / "user.v").write_text(f"module user(input clk, rst);\n{template}endmodule\n")
    (tmp_path / "user.core").write_text(
        'CAPI=2:\nname: "::user:0"\n'
        'filesets: {rtl: {files: [user.v], file_type: verilogSource, depend: ["::no"]}}\n'
        "targets: {default: {filesets: [rtl], toplevel: user, flow: sim, "
        "flow_options: {tool: icarus}}}\n"
    )
    done = fusesoc(tmp_path, "run", "::user")
    assert done.returncode == 0, done.stdout + done.stderr


@pytest.mark.parametrize(
    "design",
    [
        Design(m=2, r=0, llrs_per_beat=1),
        Design(m=5, r=4, llrs_per_beat=32, id_bits=64),
        Design(m=7, r=2, id_bits=1),
        Design(m=10, r=3, llrs_per_beat=256),
    ],
    ids=str,
)
def test_the_encoder_equals_the_model_with_no_gaps(design, tmp_path):
    """A bench of its own, so that the generated one is not the only judge."""
    encoder, frames = Encoder(design), 20
    width, per_beat = len(encoder.s_axis_tdata), design.llrs_per_beat
    messages = np.random.default_rng(4).integers(0, 2, (frames, width))
    (tmp_path / "in.txt").write_text("\n".join("".join(map(str, row[::-1])) for row in messages))
    (tmp_path / "encoder.v").write_text(
        to_verilog(encoder._axi_only(), "encoder")
        + f"""module bench;
        reg clk = 0; always #1 clk = ~clk;
        reg [{width - 1}:0] messages [0:{frames - 1}]; initial $readmemb("in.txt", messages);
        integer sent = 0, cycle = 0;
        wire ready, valid, last; wire [{len(encoder.m_axis_tdata) - 1}:0] data;
        encoder core(.clk(clk), .rst(1'b0), .s_axis_tdata(messages[sent]), .s_axis_tready(ready),
            .s_axis_tvalid(sent < {frames}), .m_axis_tdata(data), .m_axis_tvalid(valid),
            .m_axis_tready(1'b1), .m_axis_tlast(last));
        always @(posedge clk) begin
            cycle <= cycle + 1; sent <= sent + ready;
            if (valid) $display("%0d %0d %0d", cycle, last, data);
            if (cycle > {frames * encoder.cycles_per_frame + 10}) $finish;
        end endmodule"""
    )
    done = run("bash", "-c", "iverilog -o tb.vvp encoder.v && vvp -n tb.vvp", cwd=tmp_path)
    rows = (map(int, line.split()) for line in done.stdout.splitlines() if line[0].isdigit())
    cycles, lasts, data = zip(*rows, strict=True)
    expected = design.code.encode(messages[:, : design.k]).reshape(-1, per_beat)
    assert [bits_of(beat, per_beat) for beat in data] == expected.tolist()
    assert max(data) < 1 << per_beat
    assert cycles == tuple(range(encoder.latency_cycles, encoder.latency_cycles + len(expected)))
    assert lasts == (*[0] * (design.n // per_beat - 1), 1) * frames


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--name", "module"], "keyword"),
        (["--name", "logic"], "keyword"),
        (["--name", "std"], "reserved by Verilog tools; try std_decoder"),
        (["--name", "2fast"], "not a Verilog identifier"),
        (["--name", "../up"], "not a Verilog identifier"),
        (["--name", "a\n"], "not a Verilog identifier"),
        (["--name", ""], "not a Verilog identifier"),
        (["--name", "a" * 95], "at most 89"),
        (["--float"], "model only"),
        (["--decoder", "reed"], "model only"),
        (["--clock", "fast"], "clock must be"),
        (["--vectors", "0"], "vectors must be"),
        (["-o", "file/below"], "file is not a folder"),
    ],
)
def test_bad_options_are_refused_before_any_work(cli, monkeypatch, options, message):
    monkeypatch.delattr(_generate, "decoder_frames")
    Path("file").touch()
    outcome = cli("generate", *([] if "-o" in options else ["-o", "out"]), *options)
    assert (outcome.code, outcome.err.count("\n"), os.listdir()) == (2, 1, ["file"])
    assert message in outcome.err


@pytest.mark.parametrize("name", ["no_encoder", "no_tb"])
def test_one_core_does_not_overwrite_another(core, name):
    with pytest.raises(InputError, match="holds the core no,"):
        generate(DESIGN, core, name=name)


def test_a_full_disk_leaves_the_old_core_whole(core, tmp_path, monkeypatch):
    before = {file.name: file.read_bytes() for file in copied(core, tmp_path).iterdir()}
    write = Path.write_bytes

    def fill_up(path, data):
        if path.suffix == ".hex":
            raise OSError(28, "No space left on device")
        return write(path, data)

    monkeypatch.setattr(Path, "write_bytes", fill_up)
    with pytest.raises(InputError, match="No space left"):
        generate(Design(m=2, r=0), tmp_path, name="no")
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == before
