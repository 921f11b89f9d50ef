"""The save file of `cosim --waves` shows the values of the model's trace."""

import re
from pathlib import Path

import numpy as np
import pytest

from mfprpa.hdl import timing, verilog
from mfprpa.model import Design, decode, decode_reference
from mfprpa.model._common import shifted_positions
from mfprpa.sim import cosimulate
from tests.sim.cosim.viewer import view

TINY = ("cosim", "-m", 2, "-r", 1, "--frames", 1, "--simulator", "icarus", "--waves")


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def simulated(design, folder, simulator="icarus"):
    """One frame's LLRs, and the view of its waveform."""
    llrs = np.random.default_rng(3).integers(-design.limit, design.limit + 1, (1, design.n))
    # A negative LLR paired with this gives a zero with its sign bit set.
    llrs[0, 1] = 0
    waves = folder / "one frame.vcd"
    assert cosimulate(design, inputs=llrs, simulator=simulator, waves=waves).failure is None
    return llrs, *view(waves.with_suffix(".gtkw"))


def vectors(rows, cycles, length):
    """What a stage shows while it is marked, each with the cycle of its first beat."""
    if "bits" in rows:
        marked = [cycle for cycle in cycles if rows["valid"](cycle) == "1"]
        words = [int(rows["bits"](cycle), 16) for cycle in marked]
        return [
            (at, [word >> z & 1 for z in range(length)])
            for at, word in zip(marked, words, strict=True)
        ]
    lanes = [each for label, each in rows.items() if label.startswith("lane")]
    beats = length // len(lanes)
    if "first beat" in rows:
        firsts = [cycle for cycle in cycles if rows["first beat"](cycle) == "1"]
    else:
        firsts = [cycle for cycle in cycles if rows["valid"](cycle) == "1"][::beats]
    shown = [[lane(at + beat) for beat in range(beats) for lane in lanes] for at in firsts]
    return [
        (at, None if "muted" in texts else list(map(int, texts)))
        for at, texts in zip(firsts, shown, strict=True)
    ]


def title_of(key):
    """(0, 2, "votes") is shown under "j, t, votes"."""
    letters = [f"{'jt'[at % 2]}{at // 2 + 1 if at > 1 else ''}" for at in range(len(key) - 1)]
    return ", ".join([*letters, key[-1]])


def last_stage(design, values):
    """The spectrum from the inputs of its last stage, as the docs give it."""
    a, b = np.split(np.array(values) >> design.key_drop, 2)
    return [*(a + b + min(design.key_drop, 1)), *(a - b)]


def as_shown(design, key, values):
    """With `cyclic`, the order-2 level shows its own vectors in the view of a projection."""
    *path, name = key
    if design.select != "cyclic" or name not in ("votes", "total", "scaled"):
        return values
    depth = (len(path) - 1) // 2
    if depth < design.r - 2:
        return values
    plan = design.plan
    for j in path[: 2 * depth : 2]:
        plan = plan.iterations[j].inner
    counts, units = [each.count for each in plan.iterations], design.units.numerator
    j = path[2 * depth]
    last_step = -(-counts[j] // units) - (0 if design.own_weight else 1)
    turn = {"votes": path[-1] // units * units, "total": last_step * units, "scaled": counts[j]}
    return [values[z] for z in shifted_positions(design.m - depth, sum(counts[:j]) + turn[name])]


def expected_stages(design, trace):
    """The vectors of the trace by title, and by unit where there are several."""
    stages, units = {}, design.units.numerator
    for key, value in trace.items():
        title, of_unit = title_of(key), len(key) == 2 * design.r - 1
        if units > 1 and of_unit:
            title += f" (unit {key[-2] % units})"
        stages.setdefault(title, []).append((key, as_shown(design, key, value[0].tolist())))
    return stages


@pytest.mark.parametrize(
    ("options", "simulator"),
    [
        slow({"m": 3, "r": 0, "llrs_per_beat": 2}, "icarus"),
        slow({"m": 3, "r": 1, "units": "1/2", "reed": True}, "icarus"),
        slow({"m": 4, "plan": "3,2", "fht_bits": 5, "early_exit": True}, "icarus"),
        ({"m": 4, "plan": "3,2", "units": "1/2", "vote_bits": 3, "own_weight": 2}, "icarus"),
        ({"m": 3, "plan": "5,3", "select": "cyclic", "units": 2, "own_weight": 1}, "icarus"),
        slow({"m": 4, "r": 3, "select": "9,3:(5,2/7)/4:(1,6)", "merge_fht": False}, "icarus"),
        slow({"m": 2, "r": 1, "projection_bits": 3}, "icarus"),
        slow({"m": 5, "plan": "4,2", "key_drop": 1, "fht_drop": 1, "reed": True}, "icarus"),
        slow({"m": 4, "plan": "5,2", "units": 3, "vote_bits": 2, "pipeline": "medium"}, "icarus"),
        slow({"m": 5, "plan": "3,2", "select": "cyclic", "units": "1/4", "key_drop": 1}, "icarus"),
        slow({"m": 4, "r": 3, "plan": "2:3+1,1:2", "select": "cyclic", "units": 2}, "icarus"),
        slow({"m": 5, "r": 3, "plan": "2:2+1,1:2", "units": "1/2", "select": "random"}, "icarus"),
        slow({"m": 5, "r": 4, "plan": "2:(2:2+1)+(1:1),1:(1:2)", "pipeline": "shallow"}, "icarus"),
        slow({"m": 4, "r": 3, "plan": "2:3+1,1:2", "rule": "corrected"}, "verilator"),
        slow({}, "verilator"),
    ],
    ids=str,
)
def test_each_stage_shows_the_values_of_the_trace(tmp_path, options, simulator):
    design, trace = Design(**options), {}
    llrs, groups, cycles = simulated(design, tmp_path, simulator)
    [word] = decode_reference(design, llrs, raw=True, trace=trace).words.tolist()
    # Order 0 keeps no trace.
    expected = expected_stages(design, trace or {("llrs",): llrs, ("word",): np.array([word])})
    if design.reed:
        expected["after Reed's pass"] = [((), word)]

    found = {}
    for title, rows in list(groups.items())[1:-1]:
        name = title.replace(" before its last stage", "")
        shown = found[name] = vectors(rows, cycles, len(expected[name][0][1]))
        if name != title:
            found[name] = [(at, last_stage(design, values)) for at, values in shown]
    assert found.keys() == expected.keys()

    for title, shown in found.items():
        values = [each for _, each in shown]
        # A unit's steps without a projection are those whose votes are muted or the own LLRs.
        votes = re.sub(r"\w+(?= \(unit|$)", "votes", title)
        if votes in found:
            own = groups[votes].get("own LLRs", lambda _: "0")
            counted = [each is not None and own(at) == "0" for at, each in found[votes]]
            values = [each for each, counts in zip(values, counted, strict=True) if counts]
        wanted = [each for _, each in expected[title]]
        if any(level.skew for level in timing(design).levels[1:]):
            # The inner decodings of several projections overlap.
            values, wanted = sorted(values), sorted(wanted)
        assert values == wanted, title


def test_the_stages_stand_in_order_with_directions_own_votes_and_ports(tmp_path):
    design = Design(m=3, select=[[5, 2, 5], [7]], own_weight=4, llrs_per_beat=4)
    llrs, groups, cycles = simulated(design, tmp_path)
    projection = ["llrs", "spectrum before its last stage", "word", "votes"]
    stages = ["llrs", *(f"j, t, {each}" for each in projection), "j, total", "j, scaled", "word"]
    assert list(groups) == ["input", *stages, "output"]

    rows = groups["j, t, llrs"]
    assert [rows["direction"](at) for at, _ in vectors(rows, cycles, 4)] == list("525070")
    assert vectors(groups["j, t, votes"], cycles, 8)[3][1] == (4 * llrs[0]).tolist()
    inputs = groups["input"] | {"valid": groups["input"]["s_axis_tvalid"]}
    assert [each for _, each in vectors(inputs, cycles, 8)] == llrs.tolist()
    outputs = {"valid": groups["output"]["m_axis_tvalid"], "bits": groups["output"]["m_axis_tdata"]}
    assert [each for _, each in vectors(outputs, cycles, 8)] == decode(
        design, llrs, raw=True
    ).tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"m": 3, "decoder": "ensemble", "views": 1}, {"code": "110,011", "id_bits": 2}]
)
def test_other_kinds_of_core_show_their_ports(tmp_path, options):
    design = Design(**options)
    _, groups, cycles = simulated(design, tmp_path)
    assert list(groups) == ["input", "output"]
    assert [groups["output"]["m_axis_tvalid"](cycle) for cycle in cycles].count("1") == 1
    assert ("m_axis_tid" in groups["output"]) == bool(design.id_bits)


def test_a_users_own_save_file_stays(cli):
    assert "gtkwave a.gtkw" in cli(*TINY, "a.vcd").err
    Path("a.gtkw").write_text("my own view")
    outcome = cli(*TINY, "a.vcd")
    assert outcome.code == 0 and "no new save file" in outcome.err
    assert Path("a.gtkw").read_text() == "my own view"


def test_a_path_that_gtkwave_cannot_read_gets_a_waveform_but_no_save_file(cli):
    outcome = cli(*TINY, "a\tb.vcd")
    assert outcome.code == 0 and "cannot read a path with control characters" in outcome.err
    assert [path.name for path in Path().iterdir()] == ["a\tb.vcd"]


@pytest.mark.slow
def test_stages_that_an_edited_core_lacks_are_left_out(cli):
    Path("edited.v").write_text(verilog(Design(m=2, r=1)).replace("sum_2_", "renamed_"))
    assert "leaves out 1 stage" in cli(*TINY, "a.vcd", "--verilog", "edited.v").err
    assert list(view("a.gtkw")[0]) == ["input", "llrs", "word", "output"]
