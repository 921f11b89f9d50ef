import csv
import gzip
import io
import json
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import scipy.io
from hypothesis import given, settings
from hypothesis import strategies as st

from mfprpa.model import InputError
from mfprpa.sim import _io
from mfprpa.sim._io import read_bits

N = 16
LLRS = np.round(np.random.default_rng(1).normal(0, 6, (3, N)) * 4) / 4
BITS = np.random.default_rng(2).integers(0, 2, (3, 11))
NAMES = [f"llr{z}" for z in range(N)]


def read_llrs(*arguments, **options):
    return (batch.llrs for batch in _io.read_llrs(*arguments, **options))


def table(separator=",", *, mark=".", form="{:g}", rows=LLRS):
    lines = (separator.join(form.format(v).replace(".", mark) for v in row) for row in rows)
    return "\n".join(lines) + "\n"


def each_line(pattern, text=None):
    return "".join(pattern.format(i, row) for i, row in enumerate((text or table()).splitlines()))


@pytest.fixture
def read(tmp_path):
    """Writes the content to a file and reads it. Warnings gather in `read.warnings`."""

    def run(content, name="frames.txt", *, reader=read_llrs, length=N, **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return np.concatenate(list(reader(path, length, warn=run.warnings.append, **options)))

    run.warnings = []
    return run


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


COLUMN = LLRS.reshape(-1, 1)
HEADER = ",".join(NAMES) + "\n"
TEXTS = {
    "commas": table(),
    "commas and spaces": table(", "),
    "commas and tabs": table(",\t"),
    "tabs": table("\t"),
    "aligned spaces": table("", form="{:8.2f}"),
    "semicolons": table(";"),
    "decimal commas": table(";", mark=","),
    "decimal commas and tabs": table("\t", mark=","),
    "decimal commas and spaces": table(" ", mark=","),
    "quoted decimal commas": table(",", mark=",", form='"{:g}"'),
    "quoted lines": each_line('"{1}"\n'),
    "exponents": table(" ", form="{:+.6E}"),
    "fortran exponents": table(" ", form="{:.6E}").replace("E", "D"),
    "typographic minus": table().replace("-", "\u2212"),
    "no-break spaces": table("\u00a0"),
    "trailing separators": each_line("{1},\n"),
    "rows that end in semicolons": each_line("{1};\n"),
    "empty first column": each_line(",{1}\n"),
    "header": HEADER + table(),
    "header with units": ",".join(f"L {z} [dB]" for z in range(N)) + "\n" + table(),
    "titles": "LLRs of run 3 at 2 dB\n2024-05-01\nsep=,\nSNR,2.5\n,,\n" + HEADER + table(),
    "repeated header": each_line(HEADER + "{1}\n"),
    "remarks": HEADER.replace("\n", ",note\n") + each_line('{1},"good; kept, 2"\n'),
    "pandas index": "," + ",".join(map(str, range(N))) + "\n" + each_line("{0},{1}\n"),
    "pandas tabs": "\t"
    + "\t".join(map(str, range(N)))
    + "\n"
    + each_line("{0}\t{1}\n", table("\t")),
    "pandas series": ",0\n" + each_line("{0},{1}\n", table(rows=COLUMN)),
    "named column": "time,LLR\n" + each_line("{0}.5,{1}\n", table(rows=COLUMN)),
    "named column and remarks": "llr,note\n" + each_line("{1},checked\n", table(rows=COLUMN)),
    "comments": "# a\n% b\n// c\n" + each_line("{1} # frame {0}\n\n  \n"),
    "code fence": "```csv\n" + table() + "```\n",
    "one value a line": table(rows=COLUMN),
    "numpy print": np.array2string(LLRS, max_line_width=40),
    "numpy repr": np.array_repr(LLRS.astype(np.float32), max_line_width=50),
    "numpy rows": "\n".join(np.array2string(row, max_line_width=40) for row in LLRS),
    "numpy column": str(COLUMN),
    "numpy scalars": "\n".join(str(list(row)) for row in LLRS),
    "python list": str(LLRS.tolist()),
    "json": json.dumps(LLRS.tolist(), indent=2),
    "matlab line": "llr = [" + table(" ").strip().replace("\n", "; ") + "];",
    "matlab matrix": "llr = [\n" + table(" ") + "];\n",
    "matlab column": "[" + table(rows=COLUMN).strip().replace("\n", ";") + "]",
    "matlab continued": "x = [" + each_line("{1}; ...\n") + "];",
}


@pytest.mark.parametrize("form", TEXTS)
def test_text_forms_give_the_same_frames(read, form):
    np.testing.assert_array_equal(read(TEXTS[form]), LLRS)
    assert not read.warnings


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends(read, codec, end):
    text = ("Messung für Kanal 2\n" + table()).replace("\n", end)
    np.testing.assert_array_equal(read(text.encode(codec)), LLRS)
    np.testing.assert_array_equal(read(text.rstrip().encode(codec)), LLRS)


BINARIES = {
    "a.npy": saved(np.save, LLRS),
    "fortran.npy": saved(np.save, np.asfortranarray(LLRS)),
    "big-endian.npy": saved(np.save, LLRS.astype(">f2")),
    "flat.npy": saved(np.save, LLRS.ravel()),
    "column.npy": saved(np.save, COLUMN),
    "batches.npy": saved(np.save, LLRS[:, None, :]),
    "misnamed.txt": saved(np.save, LLRS),
    "a.npz": saved(np.savez_compressed, llrs=np.asfortranarray(LLRS)),
    "a.mat": saved(scipy.io.savemat, {"llr": LLRS, "snr": 2.0, "note": "a long title " * 9}),
    "packed.mat": saved(scipy.io.savemat, {"llr": LLRS}, do_compression=True),
    "misnamed.h5": saved(scipy.io.savemat, {"llr": LLRS}),
    "v4.mat": saved(scipy.io.savemat, {"llr": LLRS}, format="4"),
    "row.mat": saved(scipy.io.savemat, {"llr": LLRS.ravel()}),
    "column.mat": saved(scipy.io.savemat, {"llr": COLUMN}),
    "octave.mat": ("# name: llr\n# type: matrix\n" + table(" ")).encode(),
    "a.f32": LLRS.astype("<f4").tobytes(),
    "a.f32.gz": gzip.compress(LLRS.astype("<f4").tobytes()),
    "a.csv.gz": gzip.compress(table().encode()),
}


@pytest.mark.parametrize("name", BINARIES)
def test_binary_forms_give_the_same_frames(read, name):
    np.testing.assert_array_equal(read(BINARIES[name], name), LLRS)
    assert not read.warnings


class Trickle(io.RawIOBase):
    """A pipe that hands over three bytes at a time."""

    def __init__(self, data):
        self.data = io.BytesIO(data)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.data.readinto(memoryview(buffer)[:3])


@pytest.mark.parametrize(
    "content",
    [
        table().replace("\n", "\r\n").encode("utf-16"),
        TEXTS["one value a line"].encode(),
        *(BINARIES[name] for name in ("a.npy", "fortran.npy", "a.npz", "a.mat", "a.csv.gz")),
    ],
    ids=range(7),
)
def test_a_slow_pipe_gives_the_same_frames(monkeypatch, content):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Trickle(content))))
    np.testing.assert_array_equal(np.concatenate(list(read_llrs("-", N))), LLRS)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (table(rows=LLRS.T), {"layout": "columns"}),
        (saved(np.save, LLRS.T), {"layout": "columns"}),
        (saved(np.save, LLRS.T.copy()), {"layout": "columns"}),
        (saved(scipy.io.savemat, {"x": LLRS.T}), {"layout": "columns"}),
        (table(rows=LLRS.reshape(1, -1)), {"layout": "stream"}),
        (table(rows=LLRS.reshape(-1, 6)), {"layout": "stream"}),
        (saved(scipy.io.savemat, {"x": -LLRS, "y": LLRS}), {"variable": "y"}),
        (table(rows=-LLRS), {"sign": "positive-one"}),
        (table(rows=LLRS[:1]) + table(), {"header": True}),
        (LLRS.astype("<f4").tobytes(), {"format": "float32"}),
    ],
    ids=range(10),
)
def test_options_settle_what_a_file_leaves_open(read, content, options):
    np.testing.assert_array_equal(read(content, **options), LLRS)
    assert not read.warnings


def test_int8_is_signed(read):
    values = np.arange(-128, 128, dtype=np.int8)
    np.testing.assert_array_equal(read(values.tobytes(), "a.i8").ravel(), values)


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (",".join(map(str, range(N))) + "\n" + table(), "column numbers"),
        (table(rows=COLUMN, mark=","), "decimal comma"),
        (",".join(NAMES[::-1]) + "\n" + table(rows=LLRS[:, ::-1]), "order"),
        (saved(scipy.io.savemat, {"x": LLRS.T}), "one frame a column"),
    ],
    ids=range(4),
)
def test_a_guess_is_never_silent(read, content, warning):
    np.testing.assert_array_equal(read(content), LLRS)
    assert len(read.warnings) == 1 and warning in read.warnings[0]


def test_a_ramp_can_be_a_frame(read):
    ramp = ",".join(map(str, range(N))) + "\n"
    assert read(ramp).shape == (1, N)
    assert read(ramp + table(), header=False).shape == (4, N)
    assert not read.warnings


def with_first(cell, text=None):
    return cell + "," + (text or table()).split(",", 1)[1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("# a\n\n" + with_first("nan"), "line 3, value 1: NaN"),
        (table(rows=COLUMN[:20]) + "NaN\n" + table(rows=COLUMN[21:]), "line 21, value 1: NaN"),
        (table() + table(rows=LLRS[:, 1:]), "line 4: 15 values, but a frame has 16"),
        (table(rows=LLRS.reshape(1, -1)), "line 1: 48 values.*--layout stream"),
        (table(rows=LLRS.reshape(-1, 8)), "line 1: 8 values.*check -m"),
        (table(rows=COLUMN[:-1]), "line 47: the input ends 15 values into"),
        (with_first(""), "line 1: value 1 is empty"),
        (with_first("about 2"), "line 1: value 1 is 'about 2'"),
        (with_first("#N/A"), "line 1: value 1 is '#N/A'"),
        (with_first("#DIV/0!"), "line 1: value 1 is '#DIV/0!'"),
        (table() + with_first("####", table(rows=abs(LLRS))), "line 4: value 1 is '####'"),
        (with_first("1+2i"), "line 1: value 1 is '1\\+2i'"),
        (with_first("1_0"), "line 1: value 1 is '1_0'"),
        (with_first("10\u00b2"), "line 1: value 1 is"),
        (with_first('"1,234"'), "line 1: numbers hold both"),
        (table(";", mark=",") + table(";"), "line 4: numbers hold both"),
        ("(0.5)\n" + table(rows=COLUMN[1:]), "line 1: '\\(0.5\\)' may be negative"),
        ("1.0e+03 *\n" + table(" "), "line 1: .*rounded display"),
        (np.array2string(LLRS, threshold=4), "line 1: NumPy left values out"),
        (str(LLRS.tolist())[:-1], "line 1: this bracket never closes"),
        (str(LLRS.tolist()) + "]", "line 1: ']' closes no bracket"),
        ("".join(f"title {z}x\n" for z in range(201)) + table(), "line 1: .* not a row of numbers"),
        (str(LLRS.reshape(-1, 8)), "line 1: 8 values"),
        ("id," + HEADER + each_line("{0},{1}\n") + table(), "line 5: 16 cells"),
        ("0110" * 2, "line 1: 8 values"),
        ("1 " * 600_000, "line 1: longer than the limit"),
        ("", "no frames"),
        (HEADER, "line 1: .* is not a row of numbers"),
        (BINARIES["a.f32"], "--format float32"),
        (BINARIES["a.npy"][:-1], "cut short"),
        (BINARIES["fortran.npy"][:-1], "cut short"),
        (BINARIES["a.npy"][:40], "not a whole .npy"),
        (BINARIES["a.npy"] * 2, "more data"),
        (BINARIES["a.npz"][:-30], "damaged"),
        (BINARIES["a.csv.gz"][:-12], "damaged"),
        (BINARIES["packed.mat"][:-30], "not a whole .mat"),
        (saved(np.save, LLRS.T), "16 x 3 values.*--layout columns"),
        (saved(np.save, LLRS * 1j), "complex"),
        (saved(np.save, LLRS.ravel()[1:]), "holds 47 values, but a frame has 16"),
        (saved(scipy.io.savemat, {"x": LLRS.reshape(3, 2, 8)}), "3 x 2 x 8 values; reshape it"),
        (saved(np.save, np.array([{}] * N)), "objects"),
        (saved(np.save, np.where(LLRS == LLRS[1, 4], np.nan, LLRS)), r"frame \d, value \d+: NaN"),
        (saved(scipy.io.savemat, {"x": LLRS, "y": LLRS}), "'x', 'y'.*--variable"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "not a whole .mat"),
    ],
    ids=lambda value: value[:24] if isinstance(value, str) else "bytes",
)
def test_bad_input_names_its_place_and_cause(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.f32", BINARIES["a.f32"][:-8], "frame 3: the input ends 14 values into a frame"),
        ("a.f32", BINARIES["a.f32"][:-7], "ends inside a value"),
        ("a.npy", BINARIES["a.npy"][:-8], "cut short"),
        ("a.txt", table(rows=COLUMN[:-2]), "line 46: the input ends 14 values into a frame"),
        ("a.txt", table().rsplit(",", 2)[0], "line 3: 14 values"),
    ],
    ids=range(5),
)
def test_a_cut_file_gives_its_whole_frames_and_then_the_error(tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    batches = []
    with pytest.raises(InputError, match=message):
        batches.extend(read_llrs(tmp_path / name, N))
    np.testing.assert_array_equal(np.concatenate(batches), LLRS[:2])


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (table(rows=LLRS.T[:-1]), {"layout": "columns"}, "line 15: the columns end after 15 rows"),
        (table(rows=LLRS.T) * 2, {"layout": "columns"}, "line 17: one row too many"),
        (BINARIES["a.f32"], {"format": "float32", "layout": "columns"}, "leave out --layout"),
        (BINARIES["a.npz"], {"variable": "lrs"}, "unknown variable 'lrs'.*did you mean 'llrs'"),
        (TEXTS["matlab line"], {"variable": "lr"}, "unknown variable 'lr'.*did you mean 'llr'"),
        ("0a ff", {"format": "hex", "reader": read_bits}, "write bits as 0 and 1"),
    ],
    ids=range(6),
)
def test_an_option_that_does_not_suit_the_file_is_refused(read, content, options, message):
    with pytest.raises(InputError, match=message):
        read(content, **options)


def test_a_variable_that_a_table_of_frames_cannot_have_gets_a_warning(read):
    np.testing.assert_array_equal(read(TEXTS["header"], variable="x"), LLRS)
    assert len(read.warnings) == 1 and "--variable has no effect" in read.warnings[0]


def test_a_quoted_line_may_pass_the_csv_modules_limit_on_a_cell(read, request):
    usual = csv.field_size_limit(20)
    request.addfinalizer(lambda: csv.field_size_limit(usual))
    np.testing.assert_array_equal(read(TEXTS["quoted lines"]), LLRS)


def test_raw_llrs_are_whole(read):
    with pytest.raises(InputError, match=r"line 2, value 16: 0.5 is not whole"):
        read("3 " * N + "\n" + "3 " * (N - 1) + "0.5", raw=True)


def test_infinities_pass(read):
    frame = read("inf -Inf +INFINITY \u2212\u221e 1e999" + " 2" * 11)[0]
    assert frame[:5].tolist() == [np.inf, -np.inf, np.inf, -np.inf, np.inf]


@pytest.mark.parametrize(
    "content",
    [
        table("", rows=BITS),
        table(",", rows=BITS),
        table(" ", rows=BITS, form="{:.18e}"),
        table(";", rows=BITS, form="{:.1f}", mark=","),
        table(rows=BITS.reshape(-1, 1)),
        "message\n" + table("", rows=BITS),
        "id,message\n" + each_line("{0},{1}\n", table("", rows=BITS)),
        "".join(row[:4] + " " + row[4:] + "\n" for row in table("", rows=BITS).split()),
        table(rows=BITS).replace("0", "FALSE").replace("1", "TRUE"),
        str(BITS),
        str(BITS.astype(bool)),
        json.dumps(table("", rows=BITS).split(), indent=2),
        saved(np.save, BITS.astype(bool)),
        saved(scipy.io.savemat, {"bits": BITS.astype(bool)}),
    ],
    ids=range(14),
)
def test_bit_forms_give_the_same_messages(read, content):
    np.testing.assert_array_equal(read(content, reader=read_bits, length=11), BITS)
    assert not read.warnings


@pytest.mark.parametrize("first", ["0101x010101", "x0101010101", "0 1 2 0 1 0 1 0 1 0 1", "0101"])
def test_a_damaged_first_message_is_not_a_title(read, first):
    with pytest.raises(InputError, match="line 1"):
        read(first + "\n" + table("", rows=BITS), reader=read_bits, length=11)


@settings(max_examples=60)
@given(
    values=st.lists(st.floats(allow_nan=False), min_size=8, max_size=8),
    dialect=st.sampled_from([(",", "."), (" ", "."), (";", ","), ("\t", ","), ("\n", ".")]),
)
def test_any_floats_survive_any_dialect(tmp_path_factory, values, dialect):
    path = tmp_path_factory.getbasetemp() / "floats.txt"
    path.write_text(table(dialect[0], mark=dialect[1], form="{!r}", rows=[values]))
    assert next(read_llrs(path, 8, warn=lambda _: None)).tolist() == [values]


@settings(max_examples=400)
@given(st.text("01 2.,;\t\n[]()\"'#e-x=\x1c\u2003", max_size=30), st.sampled_from([1, 4]))
def test_any_text_is_read_or_refused(tmp_path_factory, text, length):
    path = tmp_path_factory.getbasetemp() / "any.txt"
    path.write_bytes(text.encode())
    try:
        assert all(len(b[0]) == length for b in read_llrs(path, length, warn=lambda _: None))
    except InputError as error:
        assert "\n" not in str(error)


@pytest.mark.parametrize("name", ["a.txt", "a.npy", "fortran.npy", "a.f32"])
def test_memory_does_not_grow_with_the_file(tmp_path, monkeypatch, name):
    monkeypatch.setattr("mfprpa.sim._io._input.BLOCK_VALUES", 1 << 10)
    path, frames = tmp_path / name, np.tile(LLRS, (12_000, 1))
    if name == "a.txt":
        path.write_text(table() * 12_000)
    elif name == "a.f32":
        frames.astype("<f4").tofile(path)
    else:
        np.save(path, np.asfortranarray(frames) if name == "fortran.npy" else frames)
    first = 0
    tracemalloc.start()
    for batch in read_llrs(path, N):
        assert (batch == frames[first : first + len(batch)]).all()
        first += len(batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert first == len(frames) and peak < frames.nbytes / 4


def test_a_pipe_is_answered_frame_by_frame_and_may_close():
    command = [sys.executable, "-m", "mfprpa.cli", "encode", "-m", "3", "-r", "1", "-"]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, **pipes) as child:
        os.write(child.stdin.fileno(), b"0100\n")
        assert child.stdout.readline() == b"01010101\n"
        child.stdout.close()
        os.write(child.stdin.fileno(), b"0100\n")
        assert child.wait(timeout=60) == 0
        assert child.stderr.read() == b""
