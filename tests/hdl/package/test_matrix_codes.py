"""What generate writes for codes of any length, for hard input and for per-frame cores."""

import json
import re
import subprocess

import numpy as np
import pytest
from amaranth.hdl import Cat

from mfprpa.hdl import Encoder, generate
from mfprpa.model import Design
from tests.hdl.bench import packed, simulate

DESIGNS = {
    "per frame": Design(code="3gpp-32", k=7, length=43, bits=3, per_frame=True, false_alarm=0.1),
    "one lane": Design(code="lte-20", k=3, bits=2, per_frame=True, llrs_per_beat=1, id_bits=2),
    "hard": Design(code="1111,0101,0011", length=22, hard_input=True, llrs_per_beat=4),
    "offset": Design(code="dvb-s2-pls", k=3, length=21, bits=3, framing="tlast", output="message"),
}


@pytest.mark.parametrize("design", DESIGNS.values(), ids=DESIGNS)
def test_the_data_sheets_commands_pass(design, tmp_path):
    facts = generate(design, tmp_path, name="top", vectors=3)
    sheet = (tmp_path / "top.md").read_text("utf-8")
    script = dict(re.findall(r"```(\w+)\n(.*?)```", sheet, re.S))["sh"]
    done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stdout.count("PASS")) == (0, 2), done.stdout + done.stderr
    for name, port in facts["ports"].items():
        assert f"| `{name}` | {port['direction']} | {port['width']} |" in sheet
    assert Design.load(tmp_path / "top.json") == design
    # The product must know its own files again.
    assert generate(design, tmp_path, name="top", vectors=1) == facts


def test_a_per_frame_core_stores_its_thresholds_and_tries_every_kind_of_frame(tmp_path):
    generate(DESIGNS["per frame"], tmp_path, name="top", vectors=2)
    detection = json.loads((tmp_path / "top.json").read_text())["detection"]
    assert np.shape(detection["table"]) == (7, 43)
    assert detection["table"][-1][-1] == detection["threshold"]
    labels = (tmp_path / "top_out.hex").read_text()
    for label in ("k = 0, 43 LLRs, flagged", "k = 7, 44 LLRs, flagged", "k = 1, 1 LLRs\n"):
        assert label in labels


@pytest.mark.parametrize(("length", "lanes"), [(70, 8), (70, 1), (45, 16), (20, 8), (32, 32)])
def test_the_encoder_repeats_and_cuts_the_word(length, lanes):
    design = Design(code="3gpp-32", length=length, llrs_per_beat=lanes)
    encoder, message = Encoder(design), [1, 0, 1, 1, 0, 0, 1, 0, 1, 1, 1]
    word = design.code.encode(message)
    wanted = [(packed(word[z : z + lanes]), z + lanes >= length) for z in range(0, length, lanes)]

    async def bench(ctx):
        ctx.set(encoder.s_axis_tdata, packed(message))
        ctx.set(Cat(encoder.s_axis_tvalid, encoder.m_axis_tready), 3)
        await ctx.tick().until(encoder.m_axis_tvalid & encoder.m_axis_tlast)
        for beat in wanted * 2:
            assert (ctx.get(encoder.m_axis_tdata), ctx.get(encoder.m_axis_tlast)) == beat
            await ctx.tick()

    simulate(encoder, bench)
