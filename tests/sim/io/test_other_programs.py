"""Files as pandas, Octave, MATLAB, Excel, logic analysers and SigMF recorders write them."""

import io
import json
import tarfile
from pathlib import Path

import h5py
import numpy as np
import openpyxl
import pytest

from mfprpa.hdl import generate
from mfprpa.model import Design, InputError, decode
from tests.sim.io.test_frame_files import COLUMN, LLRS, N, each_line, read, saved, table

__all__ = ["read"]
STEPS = (4 * LLRS).astype(np.int8)
SQUARE = np.resize(LLRS, (N, N))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def hdf5(*, matlab, **arrays):
    file = io.BytesIO()
    with h5py.File(file, "w", userblock_size=512 * matlab) as contents:
        for name, values in arrays.items():
            contents[name] = np.transpose(values) if matlab else values
            if matlab:
                contents[name].attrs["MATLAB_class"] = np.bytes_("double")
    start = b"MATLAB 7.3 MAT-file" * matlab
    return start + file.getvalue()[len(start) :]


def octave(**matrices):
    return "# Created by Octave\n" + "".join(
        f"# name: {name}\n# type: matrix\n# rows: {len(rows)}\n{table(' ', rows=rows)}\n\n"
        for name, rows in matrices.items()
    )


def counting(count, form="{}"):
    return ",".join(map(form.format, range(count))) + "\n"


DOWN, ONE = each_line("{0},{1}\n", table(rows=LLRS.T)), table(rows=COLUMN)
CASES = {
    "named index": ("frame," + counting(N) + each_line("{0},{1}\n"), {}),
    "index and columns": ("," + counting(3) + DOWN, {"layout": "columns"}),
    "columns called frames": ("position," + counting(3, "frame_{}") + DOWN, {}),
    "frames beside remarks": (
        "frame0,frame1,frame2,note\n" + each_line("{1},ok\n", table(rows=LLRS.T)),
        {},
    ),
    "positions called frame": (counting(N, "frame{}") + table(), {}),
    "index and stream": (
        "," + counting(8) + each_line("{0},{1}\n", table(rows=LLRS.reshape(-1, 8))),
        {"layout": "stream"},
    ),
    "one column of a stream": (
        "time,llr,snr\n" + each_line("{0},{1},3\n", ONE),
        {"layout": "stream"},
    ),
    "a column by name": ("sent,y\n" + each_line("1,{1}\n", ONE), {"variable": "Y"}),
    "a series with a header": ("0\n" + ONE, {"header": True}),
    "octave, one of two": (octave(noise=-LLRS, llr=LLRS), {"variable": "llr"}),
    "octave, beside a scalar": (octave(llr=LLRS) + "# name: snr\n# type: scalar\n2\n", {}),
    "octave, by columns": (octave(x=LLRS.T), {"layout": "columns"}),
    "script": (
        f"snr = 2;\nnoise = [{table(' ', rows=-LLRS)}];\nllr = [{table(' ')}];\n",
        {"variable": "llr"},
    ),
    "fortran stream": (
        saved(np.save, np.asfortranarray(LLRS.reshape(2, -1))),
        {"layout": "stream"},
    ),
    "fortran batches": (saved(np.save, np.asfortranarray(LLRS[:, None])), {}),
    "npz beside a scalar": (saved(np.savez, snr=2.0, llr=LLRS), {}),
    "float64": (LLRS.tobytes(), {"format": "float64"}),
    "workbook": (workbook(notes=[["at 2 dB"]], data=[["LLRs"], [], *LLRS.tolist()]), {}),
    "one sheet of two": (workbook(a=(-LLRS).tolist(), b=LLRS.tolist()), {"variable": "b"}),
    "a sheet from pandas": (
        workbook(a=[[None, 0, 1, 2], *([i, *row] for i, row in enumerate(LLRS.T))]),
        {"layout": "columns"},
    ),
    "v7.3": (hdf5(matlab=True, llr=LLRS, snr=[[2.0]]), {}),
    "hdf5": (hdf5(matlab=False, a=-LLRS, b=LLRS), {"variable": "b"}),
}


@pytest.mark.parametrize("case", CASES)
def test_the_frames_come_out_with_no_warning(read, case):
    content, options = CASES[case]
    np.testing.assert_array_equal(read(content, **options), LLRS)
    assert not read.warnings


def probe(radix, form):
    head = "Sample in Buffer,Sample in Window,TRIGGER,u/d[7:0]\n"
    head += f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{radix}\n"
    return head + "".join(
        f"{i},{i},0,{form(value)}\n" for i, value in enumerate(STEPS.ravel().tolist())
    )


@pytest.mark.parametrize("layout", [None, "stream"])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.csv", probe("SIGNED", str)),
        ("a.csv", probe("HEX", lambda value: f"{value % 256:02x}")),
        ("a.i16", STEPS.astype("<i2").tobytes()),
        ("a.txt", STEPS.tobytes().hex(" ")),
        ("a.txt", "".join(f"0x{value:X},\n" for value in STEPS.tobytes())),
        ("a.hex", "// bytes\n@0\n" + STEPS.tobytes().hex("\n")),
    ],
    ids=range(6),
)
def test_whole_numbers(read, name, content, layout):
    np.testing.assert_array_equal(read(content, name, layout=layout), STEPS)
    assert not read.warnings


def test_a_header_says_that_a_square_holds_frames_as_columns(read):
    np.testing.assert_array_equal(read(counting(N, "frame{}") + table(rows=SQUARE.T)), SQUARE)


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("0\n" + ONE, {}, "title"),
        (DOWN, {"layout": "columns"}, "row numbers"),
        (saved(np.save, LLRS), {"variable": "llr"}, "no effect"),
        (table(), {"variable": "llr"}, "no effect"),
    ],
    ids=range(4),
)
def test_a_guess_is_right_and_never_silent(read, content, options, warning):
    np.testing.assert_array_equal(read(content, **options), LLRS)
    assert len(read.warnings) == 1 and warning in read.warnings[0]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        ("a,b\n" + table(rows=LLRS.reshape(-1, 2)), "pick one"),
        (each_line("{0} {1}\n", ONE), "row numbers"),
    ],
    ids=range(2),
)
def test_other_columns_do_not_slip_into_a_stream(read, content, warning):
    read(content, layout="stream")
    assert len(read.warnings) == 1 and warning in read.warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "options", "message"),
    [
        ("a.mat", octave(a=LLRS, b=LLRS), {}, "--variable"),
        ("a.m", f"a = [{table(' ')}];\nb = [{table(' ')}];", {}, "--variable"),
        ("a.csv", "sent,y\n" + each_line("1,{1}\n", ONE), {"variable": "z"}, "sent, y"),
        ("a.xlsx", workbook(a=LLRS.tolist(), b=LLRS.tolist()), {}, "--variable"),
        ("a.bin", LLRS.astype("<f4").tobytes(), {}, "or complex64"),
        ("a.hex", "0c f4 zz", {}, "'zz' is not whole hexadecimal"),
        ("a.bin", LLRS.tobytes(), {}, "--format float64"),
        ("a.bin", LLRS.astype("<f4").tobytes(), {}, "--format float32"),
        ("a.bin", (LLRS + 0.1).tobytes(), {}, "--format float64"),
    ],
    ids=range(9),
)
def test_what_cannot_be_settled_is_refused(read, name, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, name, **options)


def test_sigmf(read, tmp_path):
    meta = json.dumps({"global": {"core:datatype": "ri16_be"}, "captures": []})
    (tmp_path / "a.sigmf-meta").write_text(meta)
    np.testing.assert_array_equal(read(STEPS.astype(">i2").tobytes(), "a.sigmf-data"), STEPS)
    np.testing.assert_array_equal(read(meta, "a.sigmf-meta"), STEPS)
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w") as archive:
        archive.add(tmp_path, "a")
    np.testing.assert_array_equal(read(packed.getvalue(), "b.sigmf"), STEPS)
    with pytest.raises(InputError, match="unknown core:datatype 'ri12_be'"):
        read(meta.replace("ri16", "ri12"), "a.sigmf-meta")


@pytest.mark.parametrize("framing", ["count", "tlast"])
def test_a_cores_own_vectors_give_its_output(cli, framing):
    generate(
        Design(m=4, r=2, plan="3", frac=0, id_bits=2, llrs_per_beat=4, framing=framing),
        ".",
        name="c",
    )

    def data(name, width):
        lines = [line for line in Path(name).read_text().splitlines() if line[0] != "/"]
        return "".join(f"{int(line.split('_')[-1], 16):0{width}b}"[::-1] for line in lines)

    words = cli("decode", "--design", "c.json", "c_in.hex")
    assert ("".join(words.out.split()), words.err) == (data("c_out.hex", 16), "")
    encoded = cli("encode", "--design", "c.json", "c_encoder_in.hex").out
    assert "".join(encoded.split()) == data("c_encoder_out.hex", 4)


def test_decode_and_encode_write_files(cli):
    design = Design(m=4, r=2)
    np.save("in.npy", LLRS)
    for _ in range(2):
        for name in ("out.txt", "out.npy", "out.json"):
            assert cli("decode", "-m", 4, "in.npy", "-o", name, "--output", "message").out == ""
    messages = decode(design, LLRS, output="message")
    assert (np.load("out.npy") == messages).all()
    assert json.loads(Path("out.json").read_text()) == Path("out.txt").read_text().split()
    assert cli("encode", "-m", 4, "out.txt", "-o", "words.npy").code == 0
    assert (np.load("words.npy") == design.code.encode(messages)).all()
    assert cli("decode", "-m", 4, "in.npy", "-o", "in.npy", "--force").code == 2
    assert cli("decode", "-m", 6, "in.npy", "-o", "out.npy").code == 2
    assert (np.load("out.npy") == messages).all()


def test_details_are_the_same_as_a_table_and_as_json(cli):
    np.save("in.npy", LLRS)
    rows = cli("decode", "-m", 4, "in.npy", "--details", "--json").json
    header, *lines = cli("decode", "-m", 4, "in.npy", "--details").out.splitlines()
    assert header.split(",") == list(rows[0]) and len(lines) == len(rows) == 3
    assert [row["word"] for row in rows] == cli("decode", "-m", 4, "in.npy").out.split()
    assert lines[0].split(",")[3:5] == [str(rows[0]["total"]), str(rows[0]["disagreement"])]
