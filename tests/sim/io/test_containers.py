"""A container lists all that it holds, and is read by itself only if one thing could be LLRs."""

import io
import json
import lzma
import struct
import tarfile
import zipfile

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from mfprpa.model import InputError
from mfprpa.sim._io import read_bits
from tests.sim.io.test_frame_files import LLRS, N, read, saved, table
from tests.sim.io.test_other_programs import SQUARE, STEPS, hdf5, octave, workbook

__all__ = ["read"]
EBN0 = np.arange(N) / 2


def mat(**variables):
    return saved(scipy.io.savemat, variables)


def cell(*parts):
    cells = np.empty(len(parts), object)
    for index, part in enumerate(parts):
        cells[index] = part
    return cells


def mat_object(name, kind):
    """The element that MATLAB appends to a .mat file for a string, a table or a date."""

    def element(code, data):
        return struct.pack("<II", code, len(data)) + data + bytes(-len(data) % 8)

    def array(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    shape, texts = element(5, struct.pack("<ii", 6, 1)), (name, "MCOS", kind)
    handle = array(13, shape, element(1, b""), element(6, bytes(24)))
    # The objects' data lies in an array of bytes with no name.
    shape = element(5, struct.pack("<ii", 1, 64))
    workspace = array(9, shape, element(1, b""), element(2, bytes(64)))
    return array(17, *(element(1, text.encode()) for text in texts), handle) + workspace


def h5(fill, **options):
    file = io.BytesIO()
    with h5py.File(file, "w", **options) as contents:
        fill(contents)
    return file.getvalue()


def of_class(group, name, kind, values=None):
    node = group.create_group(name) if values is None else group.create_dataset(name, data=values)
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def matlab_struct(file):
    of_class(of_class(file, "rx", "struct"), "llr", "double", LLRS.T)
    of_class(file, "ebn0", "double", EBN0[:, None])
    of_class(file, "label", "string", np.zeros((1, 60), np.uint32))


def matlab_cell(kind):
    def fill(file):
        part = of_class(file.create_group("#refs#"), "a", kind, STEPS.T)
        of_class(file, "c", "cell", np.array([[part.ref]], h5py.ref_dtype))
        of_class(file, "y", "double", LLRS.T)

    return fill


def octave_hdf5(values):
    def fill(file):
        group = file.create_group("x")
        group.attrs["OCTAVE_NEW_FORMAT"] = 1
        group.update(type=np.bytes_("matrix"), value=values.T)

    return h5(fill)


def plain(**contents):
    return h5(lambda file: file.update(contents))


def octave_struct(name, **fields):
    head = f"# name: {name}\n# type: scalar struct\n# ndims: 2\n 1 1\n# length: {len(fields)}\n"
    return head + octave(**fields)


OCTAVE_CELL = "# name: c\n# type: cell\n# rows: 1\n# columns: 3\n" + "".join(
    octave(**{"<cell-element>": [row]}) for row in LLRS
)
OCTAVE_FUNCTION = "# name: f\n# type: function handle\n@<anonymous>\n@(x) k\n# length: 1\n"
FORMULAS = [["y", "llr"], *([value, f"=2*A{row}"] for row, value in enumerate(LLRS.flat, 2))]
NOTES = [[f"Run {run} of 2024, at 2.5 dB with seed 123456"] for run in range(N)]


def zipped(members):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return packed.getvalue()


def with_results(content, result, *, stale):
    """The workbook with a stored result for each formula. A stale one asks to be worked out."""
    members = {}
    with zipfile.ZipFile(io.BytesIO(content)) as old:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            text = text.replace("<v></v>", f"<v>{result}</v>")
            members[name] = text if stale else text.replace('fullCalcOnLoad="1"', "")
    return zipped(members)


def matlab_empty(file):
    of_class(file, "llr", "double", np.zeros(2, np.uint64)).attrs["MATLAB_empty"] = 1


READ = {
    "a field": (mat(rx={"llr": LLRS}, ebn0=EBN0), "rx.llr"),
    "the only field": (mat(run={"rx": {"y": LLRS, "snr": 2}, "note": "a title " * 9}), None),
    "llr beside settings": (mat(llr=LLRS, settings={"generator": SQUARE}), None),
    "beside a cell of text": (mat(y=LLRS, names=cell("first " * 9, "second")), None),
    "beside a string": (mat(y=LLRS) + mat_object("label", "string"), None),
    "beside a date": (mat(y=LLRS) + mat_object("when", "datetime"), None),
    "llr beside a table": (mat(llr=LLRS) + mat_object("t", "table"), None),
    "7.3, a field": (h5(matlab_struct, userblock_size=512), "rx.llr"),
    "7.3, a path": (h5(matlab_struct, userblock_size=512), "/rx/llr"),
    "7.3, beside a cell of text": (h5(matlab_cell("char")), None),
    "hdf5, one row": (plain(llr=LLRS.reshape(1, -1)), None),
    "hdf5, a user block": (h5(lambda f: f.update(x=LLRS), userblock_size=1024), None),
    "hdf5, text and links": (plain(x=LLRS, note="a title", up=h5py.SoftLink("/")), None),
    "hdf5, a second name": (plain(x=LLRS, latest=h5py.SoftLink("/x")), None),
    "hdf5 from octave": (octave_hdf5(LLRS), "x/value"),
    "octave, shadowed": (octave(llr=LLRS) + octave_struct("old", llr=-LLRS), "llr"),
    "octave, a field": (octave_struct("rx", a=-LLRS, b=LLRS) + octave(b=-LLRS), "rx.b"),
    "octave, beside a function": (OCTAVE_FUNCTION + octave(k=SQUARE, y=LLRS), None),
    "npz beside text": (saved(np.savez, y=LLRS, names=["a"] * N), None),
    "a sheet of notes": (workbook(notes=NOTES, data=LLRS.tolist()), None),
    "formulas elsewhere": (workbook(a=FORMULAS), "y"),
    "a sheet's column": (workbook(a=FORMULAS, b=FORMULAS), "b/y"),
    "some remarks": (workbook(a=[["llr", "note"], *([value] for value in LLRS.flat)]), None),
}


@pytest.mark.parametrize("case", READ)
def test_the_right_array_is_read_with_no_warning(read, case):
    content, variable = READ[case]
    np.testing.assert_array_equal(read(content, variable=variable), LLRS)
    assert not read.warnings


REFUSED = {
    "a struct": (mat(rx={"llr": LLRS}, ebn0=EBN0), "'rx.llr', 'ebn0'"),
    "a cell": (mat(c=cell(*LLRS), ebn0=EBN0), "'c' of class cell, 'ebn0'"),
    "a cell alone": (mat(c=cell(*LLRS)), "'c': this is of class cell"),
    "a cell of scalars": (mat(c=cell(*LLRS.flat), ebn0=EBN0), "'c' of class cell"),
    "structs": (mat(s=np.array([(v,) for v in LLRS.flat], [("x", "O")]), e=EBN0), "struct array"),
    "sparse": (mat(s=scipy.sparse.csc_array(LLRS), ebn0=EBN0), "'s' of class sparse"),
    "complex": (mat(z=LLRS * 1j, ebn0=EBN0), "'z', 'ebn0'"),
    "a short llr": (mat(llr=LLRS[0, 1:], ebn0=EBN0), "'llr', 'ebn0'"),
    "a table": (mat(ebn0=EBN0) + mat_object("t", "table") + mat_object("s", "string"), "'t' of"),
    "7.3, a struct": (h5(matlab_struct, userblock_size=512), r"\('ebn0', 'rx.llr'\)"),
    "7.3, a cell": (h5(matlab_cell("int8")), "'c' of class cell, 'y'"),
    "hdf5, records": (plain(e=EBN0, t=np.zeros(2, [("llr", "f8", N)])), "'t' of class records"),
    "hdf5, another file": (plain(e=EBN0, x=h5py.ExternalLink("absent.h5", "x")), "'x' a link"),
    "octave, shadowed": (octave(llr=LLRS) + octave_struct("old", llr=LLRS), "'llr', 'old.llr'"),
    "octave, a cell": (OCTAVE_CELL, "'c': this is of class cell"),
    "octave, appended": (octave(llr=LLRS) * 2, "'llr', 'llr'"),
    "octave, cut": (octave(llr=LLRS).rstrip().rpartition("\n")[0], "cut short"),
    "octave's binary": (b"Octave-1-L" + bytes(99), "-v7"),
    "npz with objects": (saved(np.savez, ebn0=EBN0, run={"llr": LLRS}), "'ebn0', 'run'"),
    "a column of formulas": (workbook(a=FORMULAS), "cell B2 is a formula"),
    "a row of formulas": (workbook(a=[list(LLRS[0]), ["=1+1"] * N, list(LLRS[1])]), "cell A2"),
    "a first row of formulas": (workbook(a=[["=1+1"] * N, *LLRS.tolist()]), "cell A1"),
    "a sheet of formulas": (workbook(a=[["=1+1"] * N], b=LLRS.tolist()), "'a', 'b'"),
    "formulas stored as 0": (with_results(workbook(a=FORMULAS), 0, stale=True), "cell B2"),
    "xz": (lzma.compress(table().encode()), "compressed"),
    "zip": (zipped({"a.csv": table()}), "an archive of other files; unpack it"),
    "npz with a table": (
        zipped({"a.csv": table(), "y.npy": saved(np.save, LLRS)}),
        "'a.csv' of another format, 'y'",
    ),
    "hdf5, nothing": (plain(), "holds no numeric array"),
    "7.3, an empty array": (h5(matlab_empty), "'llr': this is empty"),
}


@pytest.mark.parametrize("case", REFUSED)
def test_what_could_be_the_llrs_is_never_passed_over(read, case):
    content, message = REFUSED[case]
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("module", "content", "message"),
    [
        ("_contents", mat(llr=LLRS), "'llr': this is past the limit of .* as a .npy file"),
        ("_octave", octave(llr=LLRS), "past the limit of 1 GiB for text; save it with -v7"),
    ],
    ids=["mat", "octave"],
)
def test_a_container_past_the_limit_names_a_form_that_is_not(
    read, monkeypatch, module, content, message
):
    monkeypatch.setattr(f"mfprpa.sim._io._containers.{module}.MAX_VALUES", N)
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("result", [0, 2.5])
def test_a_formula_gives_its_stored_result(read, result):
    assert (read(with_results(workbook(a=FORMULAS), result, stale=False)) == result).all()


@pytest.mark.parametrize(
    "content", [plain(x=SQUARE), octave_hdf5(SQUARE), hdf5(matlab=True, x=SQUARE)], ids=range(3)
)
def test_a_square_needs_its_layout(read, content):
    np.testing.assert_array_equal(read(content, layout="rows"), SQUARE)
    np.testing.assert_array_equal(read(content, layout="columns"), SQUARE.T)
    assert not read.warnings
    np.testing.assert_array_equal(read(content), SQUARE)
    assert len(read.warnings) == 1 and "--layout" in read.warnings[0]


PAIRS = np.stack([STEPS, np.ones_like(STEPS)], -1).astype(int)
SAMPLES = {
    "ru8": (PAIRS[..., 0] + 128).astype("u1"),
    "ru16_be": (PAIRS[..., 0] + 32768).astype(">u2"),
    "cu8": (PAIRS + 128).astype("u1"),
    "ci16_le": PAIRS.astype("<i2"),
    "cf32_le": PAIRS.astype("<f4"),
    "cf64_be": PAIRS.astype(">f8"),
}


@pytest.fixture
def recording(read, tmp_path):
    def run(data, captures=(), kind="ri8", **about):
        def core(fields):
            return {f"core:{key}": value for key, value in fields.items()}

        (tmp_path / "a.sigmf-data").write_bytes(data)
        meta = {"global": core({"datatype": kind, **about}), "captures": [*map(core, captures)]}
        return read(json.dumps(meta), "a.sigmf-meta")

    return run


@pytest.mark.parametrize("kind", SAMPLES)
def test_unsigned_and_complex_samples(read, recording, kind):
    np.testing.assert_array_equal(recording(SAMPLES[kind].tobytes(), kind=kind), STEPS)
    np.testing.assert_array_equal(read(SAMPLES[kind].tobytes(), f"a.{kind}"), STEPS)
    assert not read.warnings


def test_uint8_and_complex64_by_format(read):
    np.testing.assert_array_equal(read(SAMPLES["ru8"].tobytes(), format="uint8"), STEPS)
    np.testing.assert_array_equal(read(SAMPLES["cf32_le"].tobytes(), format="complex64"), STEPS)
    bits = (STEPS < 0).astype(np.uint8)
    np.testing.assert_array_equal(read(bits.tobytes(), "a.u8", reader=read_bits), bits)
    assert not read.warnings


@pytest.mark.parametrize("name", ["a.iq", "a.cf32", "a.u8"])
def test_a_format_against_the_name_gets_a_warning(read, name):
    read(LLRS.astype("<f4").tobytes(), name, format="float32")
    assert len(read.warnings) == 1 and "read as float32" in read.warnings[0]


DATA = STEPS.tobytes()


@pytest.mark.parametrize(
    ("data", "captures", "about"),
    [
        (b"abc" + DATA, [{"sample_start": 3}], {}),
        (b"abc" + DATA, [{"sample_start": 1003}], {"offset": 1000}),
        (DATA, [{"sample_start": 0}], {"offset": 1000}),
        (DATA, [{"sample_start": 0}, {"sample_start": 5}], {}),
        (DATA, [{"sample_start": 0}, {"sample_start": N, "global_index": 99}], {}),
        (
            b"head" + DATA[:5] + b"hd" + DATA[5:] + b"end",
            [{"sample_start": 0, "header_bytes": 4}, {"sample_start": 5, "header_bytes": 2}],
            {"trailing_bytes": 3},
        ),
    ],
    ids=range(6),
)
def test_captures_say_where_the_samples_lie(recording, data, captures, about):
    np.testing.assert_array_equal(recording(data, captures, **about), STEPS)


@pytest.mark.parametrize(
    ("captures", "about", "message"),
    [
        ([{"sample_start": 0}, {"sample_start": 5, "global_index": 9}], {}, "capture 1: .*missing"),
        ([{"sample_start": 99}], {}, "capture 0"),
        ([], {"num_channels": 2}, "channels"),
    ],
)
def test_broken_recordings_are_refused(recording, captures, about, message):
    with pytest.raises(InputError, match=message):
        recording(DATA, captures, **about)


def test_an_archive_lists_its_recordings(read):
    packed, meta = io.BytesIO(), b'{"global": {"core:datatype": "ri8"}}'
    with tarfile.open(fileobj=packed, mode="w:xz") as archive:
        for name, data in {"a": DATA[::-1], "b": DATA}.items():
            for end, content in {"meta": meta, "data": data}.items():
                member = tarfile.TarInfo(f"{name}.sigmf-{end}")
                member.size = len(content)
                archive.addfile(member, io.BytesIO(content))
    np.testing.assert_array_equal(read(packed.getvalue(), "x.sigmf.xz", variable="b"), STEPS)
    with pytest.raises(InputError, match="'a', 'b'"):
        read(packed.getvalue(), "x.sigmf.xz")
