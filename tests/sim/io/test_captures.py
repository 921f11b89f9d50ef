"""Tables, captures of a bus, hexadecimal dumps and scripts: nothing in the data is passed over."""

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import InputError
from tests.sim.io.test_frame_files import COLUMN, LLRS, N, each_line, read, read_llrs, saved, table
from tests.sim.io.test_other_programs import STEPS, counting, workbook

__all__ = ["read"]
ONE, VALUES = table(rows=COLUMN), STEPS.ravel().tolist()


def capture(probes, rows, radix="HEX"):
    """As Vivado saves it."""
    head = f"Sample in Buffer,Sample in Window,TRIGGER,{probes}\n"
    head += "Radix - UNSIGNED,UNSIGNED,UNSIGNED" + f",{radix}" * len(probes.split(",")) + "\n"
    return head + "".join(f"{at},{at},0,{row}\n" for at, row in enumerate(rows))


def beats(size, data=None):
    data = data or STEPS.tobytes()
    return [data[at : at + size][::-1].hex() for at in range(0, len(data), size)]


def stalled(rows, *forms):
    return [form.format(row) for row in rows for form in forms]


HALVES = [row.tobytes().hex(" ") for row in STEPS.reshape(-1, 8)]
LANES = ",".join(f"top/llr_{z}[7:0]" for z in range(N))
AXI = "u/s_axis_tdata[15:0],u/s_axis_tvalid,u/s_axis_tready,u/m_axis_tvalid,u/m_axis_tdata[15:0]"
READ = {
    "valid": capture("top/llr[7:0],top/llr_valid", stalled(beats(1), "XX,0", "{},1")),
    "handshake": capture(AXI, stalled(beats(2), "{},1,0,1,0", "0,0,1,0,0", "{},1,1,0,0")),
    "another module's valid": capture("a/d[7:0],a/valid,b/valid", stalled(beats(1), "{},1,0")),
    "an output's valid": capture("llr[7:0],out_valid", stalled(beats(1), "{},0")),
    "a wide bus": capture("s_axis_tdata[63:0]", beats(8)),
    "a signed bus": capture("s_axis_tdata[15:0]", STEPS.view("<i2").flat, "SIGNED"),
    "unsigned": capture("d[7:0]", STEPS.view("u1").flat, "UNSIGNED"),
    "one wide LLR": capture("llr[15:0]", (f"{value % 65536:x}" for value in VALUES)),
    "lanes": capture(LANES, table(rows=STEPS).split(), "SIGNED"),
    "last": capture(
        "s_axis_tdata[63:0],s_axis_tlast", (f"{b},{at % 2}" for at, b in enumerate(beats(8)))
    ),
    "a test bench": "time,valid,llr\n" + "".join(f"5,0,x\n6,1,{value}\n" for value in VALUES),
    "positions": "frame,position,llr\n"
    + "".join(f"{at // N},{at % N},{value}\n" for at, value in enumerate(VALUES)),
    "llr beside another series": counting(N, "tx{}").strip()
    + ","
    + counting(N, "llr{}")
    + each_line("1," * N + "{1}\n", table(rows=STEPS)),
    "addresses": "".join(f"@{64 + 8 * at:x}\n{b}\n" for at, b in enumerate(HALVES)),
    "padded frames": "".join(
        f"@{32 * at:x} {row.tobytes().hex(' ')}\n" for at, row in enumerate(STEPS)
    ),
}


@pytest.mark.parametrize("case", READ)
def test_the_values_that_count_are_read_with_no_warning(read, case):
    np.testing.assert_array_equal(read(READ[case]), STEPS)
    assert not read.warnings


REFUSED = {
    "whose valid": (
        capture("llr[7:0],in_valid", stalled(beats(1), "{},1", "0,0")),
        "line 4: 'in_v",
    ),
    "an unknown level": (capture("llr[7:0],valid", ["01,X"]), "line 3: 'valid' is 'X'"),
    "a late start": (capture("s_axis_tdata[63:0],s_axis_tlast", ["1,1"] * 2), "line 3: by 's_axis"),
    "a new window": (capture("d[7:0]", beats(1)).replace("\n5,5,", "\n5,0,"), "line 8: by 'sample"),
    "no width": (capture("llr", ["0c"] * N), "line 3: give the width"),
    "a wide probe": (capture("llr[31:0]", ["0c"] * N), "line 3: the probe has 32 bits"),
    "no radix": ("s_axis_tdata[15:0]\n" + "1020\n" * 8, "line 2: .*radix"),
    "two probes": (capture("a/llr[7:0],b/llr[7:0]", ["1,2"] * N), "'a/llr.*', 'b/llr"),
    "sorted by position": (
        "frame,position,llr\n" + "".join(f"{at % 3},{at // 3},1\n" for at in range(3 * N)),
        "line 3: by 'position'",
    ),
    "two columns": ("a,b\n" + each_line("1,{1}\n", ONE), r"\('a', 'b'\); pick with --variable"),
    "a series and llr": ("llr," + counting(N, "y{}") + each_line("1,{1}\n"), "'y', 'llr'"),
    "an index in a frame": ("index," + counting(N - 1, "y{}") + table(), "line 2: 15 values"),
    "an empty cell": ("time,llr\n0,1\n1,\n", "line 3: 'llr' is empty"),
    "addresses back": (f"@10\n{HALVES[0]} {HALVES[1]}\n@0\n{HALVES[2]}", "line 3: address 0"),
    "a gap in a frame": (f"@0\n{HALVES[0]}\n@c\n{HALVES[1]}", "line 3: address c"),
    "arrays on one line": (f"a = {LLRS[0].tolist()}; b = {LLRS[1].tolist()};", "'a', 'b'"),
    "a changed array": (f"x = {LLRS.tolist()};\nx = -x;", "line 2: the script changes x"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_a_doubt_within_the_data_is_an_error(read, case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_hole_in_a_stream_is_an_error(read):
    with pytest.raises(InputError, match="line 1: value 2 is empty"):
        read("1,," + table().partition(",")[2], layout="stream")


def test_hexadecimal_words_of_several_bytes_get_one_warning_about_their_order(read, cli):
    np.testing.assert_array_equal(read(STEPS.tobytes().hex(" ", 2), "a.hex", format="hex"), STEPS)
    outcome = cli("decode", "-m", 4, "a.hex", "--format", "hex", "--raw")
    assert outcome.code == 0 and outcome.err.count("words are read from the left") == 1


def test_whole_frames_are_not_left_out_in_silence(read):
    content = "valid," + counting(N, "llr{}") + each_line("1,{1}\n") + "0" + ",1" * N
    np.testing.assert_array_equal(read(content), LLRS)
    assert "not valid" in read.warnings[0]


@settings(max_examples=25, derandomize=True)
@given(st.integers(1, 40) | st.sampled_from([1000, 8191]), st.sampled_from([2, 4, 8]))
def test_a_frame_may_have_any_length(tmp_path_factory, length, beat):
    steps = np.resize(STEPS[STEPS != 0], (3, length))
    padded = np.pad(steps, ((0, 0), (0, -length % beat))).tobytes()
    files = {
        "a.txt": table(rows=steps, form="{}.0").encode(),
        "a.csv": capture(f"s_axis_tdata[{8 * beat - 1}:0]", beats(beat, padded)).encode(),
        "a.i8": steps.tobytes(),
        "a.mat": saved(scipy.io.savemat, {"llr": steps}),
    }
    if length < 100:
        files["a.xlsx"] = workbook(a=steps.tolist())
    for name, content in files.items():
        (path := tmp_path_factory.getbasetemp() / name).write_bytes(content)
        found = np.concatenate(list(read_llrs(path, length, warn=lambda _: None)))
        np.testing.assert_array_equal(found, steps, name)
