"""Result files survive spreadsheets, cuts and edits, and never mix unlike results."""

import csv
import io
import re
import warnings
from dataclasses import dataclass, replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from mfprpa.model import Design, InputError, decode_reference
from mfprpa.sim import Channel, read_results, simulate
from mfprpa.sim._fer import _sweep
from mfprpa.sim._results._result_file import ResultFile, ResultWarning
from tests.paths import DATA

SAMPLE = DATA / "results-v1.csv"
DESIGN = Design(m=5, r=2, bits=4)
CHANNEL = Channel(snr_db=2.5)


@pytest.fixture
def out(tmp_path):
    path = tmp_path / "results.csv"
    path.write_bytes(SAMPLE.read_bytes())
    return path


def rows(path=SAMPLE):
    return list(csv.reader(io.StringIO(path.read_text(encoding="utf-8"))))


def text(table, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **dialect).writerows(table)
    return buffer.getvalue()


def with_cells(change):
    header, *body = rows()
    return [header, *([change(cell) for cell in row] for row in body)]


def as_number(cell, write):
    """What a spreadsheet does to anything that it can take for a number."""
    try:
        return write(float(cell))
    except ValueError:
        return cell


def german(number):
    written = f"{number:,.0f}" if number.is_integer() else f"{number:.9G}"
    return written.translate(str.maketrans(",.", ".,"))


SAVED_AGAIN = {
    "general format": text(with_cells(lambda cell: as_number(cell, "{:.11G}".format))).encode(),
    "as floats": text(with_cells(lambda cell: as_number(cell, repr))).encode(),
    "German": text(with_cells(lambda cell: as_number(cell, german)), delimiter=";").encode(
        "cp1252"
    ),
    "Unicode text": text(rows(), delimiter="\t").encode("utf-16"),
    "all quoted": text(rows(), quoting=csv.QUOTE_ALL, lineterminator="\r").encode("utf-8-sig"),
    "title": text([["sep=,"], ["My runs", ""], [], *rows(), [""] * 27, ["# end"]]).encode(),
    "columns moved": text([row[::-1] for row in rows()]).encode(),
    "upper case header": text([[cell.upper() for cell in rows()[0]], *rows()[1:]]).encode(),
    "no labels": text([[row[0], *row[2:]] for row in rows()]).encode(),
    "accounting": SAMPLE.read_bytes().replace(b",-0.5,", b",(0.50),"),
    "full width": SAMPLE.read_text().replace(",2.5,", ",\uff12\uff0e\uff15,").encode(),
    "joined with itself": SAMPLE.read_bytes() * 2,
}


def test_the_version_1_sample_is_what_a_run_gives_today():
    """If this fails, the frames have changed, and old files would resume on other noise."""
    [stored] = [p for p in read_results(SAMPLE) if (p.design, p.channel) == (DESIGN, CHANNEL)]
    assert [stored] == simulate(DESIGN, CHANNEL, errors=50, workers=1)
    assert [point.frame_errors for point in read_results(SAMPLE)] == [50, 50, 0, 50, 50, 0, 1200]


@pytest.mark.parametrize("name", SAVED_AGAIN)
def test_a_file_saved_again_reads_and_resumes(out, name):
    out.write_bytes(SAVED_AGAIN[name])
    assert read_results(out) == read_results(SAMPLE)
    [extended] = simulate(DESIGN, CHANNEL, errors=70, workers=1, out=out)
    assert [extended] == simulate(DESIGN, CHANNEL, errors=70, workers=1)
    assert extended in read_results(out) and len(read_results(out)) == 7


def test_what_is_stored_is_not_run_again(out, monkeypatch):
    monkeypatch.setattr(_sweep, "run_batch", None)
    [point] = simulate(DESIGN.replace(units=2), CHANNEL, errors=30, workers=1, out=out)
    assert point.frame_errors == 50 and out.read_bytes() == SAMPLE.read_bytes()


def test_no_text_cell_looks_like_a_number_or_a_date():
    for row in csv.DictReader(io.StringIO(SAMPLE.read_text())):
        assert all(re.fullmatch("h[0-9a-f]{16}", row[name]) for name in ("decoder", "check", "key"))
        assert row["groups"].count("/") == 31


def test_unlike_results_never_merge(tmp_path):
    out, run = tmp_path / "r.csv", {"errors": 5, "workers": 1}
    designs = [DESIGN, DESIGN.replace(frac=0), DESIGN.replace(plan="21,6,3")]
    channels = [CHANNEL, replace(CHANNEL, kind="bsc"), replace(CHANNEL, snr="esn0")]
    expected = set()
    for seed in (0, 1):
        simulate(designs, channels, seed=seed, out=out, **run)
        expected |= set(simulate(designs, channels, seed=seed, **run))
    assert set(read_results(out)) == expected and len(expected) == 18


def test_the_longer_of_two_runs_stays(out):
    slow, quick = ResultFile(out), ResultFile(out)
    slow.open()
    [shorter], [longer] = (simulate(DESIGN, CHANNEL, errors=n, workers=1) for n in (60, 90))
    quick.merge([longer])
    slow.merge([shorter])
    assert longer in read_results(out) and shorter not in read_results(out)


def test_a_cut_anywhere_in_the_last_row_loses_that_row_at_most(out):
    data, whole = SAMPLE.read_bytes(), read_results(SAMPLE)
    start, intact = data.rindex(b"\n", 0, -1) + 1, data.index(whole[-1].key.encode()) - 1
    for length in range(start + 1, len(data)):
        out.write_bytes(data[:length])
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ResultWarning)
            assert read_results(out) == (whole if length >= intact else whole[:-1])
        assert len(caught) == (length < intact)


def test_the_command_mends_a_cut_file_with_one_warning(cli, out):
    out.write_bytes(SAMPLE.read_bytes()[:-200])
    outcome = cli("fer", "-m", 5, "--ebn0", 1, "--workers", 1, "--out", out)
    assert outcome.err == f"mfprpa: warning: {out}, line 8 is cut short and is left out\n"
    assert len(read_results(out)) == 7


@pytest.mark.parametrize(
    ("column", "value", "message"),
    [
        ("frames", "1.2E+03", "line 3: a count or a setting was changed"),
        ("snr_db", "3", "line 3: a count or a setting was changed"),
        ("options", "m=5 r=2 bits=3", "line 3: a count or a setting was changed"),
        ("frame_errors", "many", "line 3: frame_errors must be a number, not 'many'"),
        ("version", "2", "format version 2.*upgrade mfprpa"),
    ],
)
def test_a_changed_row_is_refused_and_the_file_left_alone(out, column, value, message):
    table = rows()
    table[2][table[0].index(column)] = value
    out.write_text(before := text(table, lineterminator="\n"))
    with pytest.raises(InputError, match=message):
        simulate(DESIGN, CHANNEL, workers=1, out=out)
    assert out.read_text() == before


def test_another_kind_of_file_is_never_overwritten(out):
    out.write_text("name,age\nAda,36\n")
    with pytest.raises(InputError, match="not a result file"):
        simulate(DESIGN, CHANNEL, workers=1, out=out)
    assert out.read_text() == "name,age\nAda,36\n"


def test_a_users_titles_labels_and_columns_stay(out):
    table = [[*row, note] for row, note in zip(rows(), ["Note", *"abcdefg"], strict=True)]
    table[2][1] = "my favourite"
    out.write_text(text([["Runs, so far"], *table]))
    simulate(DESIGN, CHANNEL, errors=70, workers=1, out=out)
    title, header, *body = rows(out)
    assert title == ["Runs, so far"] and header[-1] == "Note"
    assert {row[-1]: row[1] for row in body} == {row[-1]: row[1] for row in table[1:]}


def test_a_legacy_code_page_is_read_with_a_warning(out):
    out.write_bytes(SAMPLE.read_text().replace("Reed", "R\u00e9ed").encode("cp1252"))
    with pytest.warns(ResultWarning, match="not UTF-8"):
        assert read_results(out)[-1].label == "RM(5,2), R\u00e9ed"


@dataclass
class Named:
    name: str
    code = DESIGN.code
    key = "1e5"

    def decode(self, llrs):
        return decode_reference(DESIGN, llrs)


def test_a_label_is_never_a_formula(tmp_path):
    name = '=HYPERLINK("x"), RM(5,2)'
    simulate(Named(name), CHANNEL, errors=1, workers=1, out=tmp_path / "r.csv")
    assert rows(tmp_path / "r.csv")[1][1] == f"'{name}"
    assert read_results(tmp_path / "r.csv")[0].label == name


@given(st.integers(0, len(SAMPLE.read_bytes())), st.integers(0, 30), st.binary(max_size=8))
def test_damage_is_refused_or_changes_no_count(tmp_path_factory, place, length, junk):
    path, data = tmp_path_factory.getbasetemp() / "damaged.csv", SAMPLE.read_bytes()
    path.write_bytes(data[:place] + junk + data[place + length :])
    try:
        with warnings.catch_warnings(action="ignore"):
            points = read_results(path)
    except InputError:
        return
    assert {replace(p, fods=0) for p in points} <= {
        replace(p, fods=0) for p in read_results(SAMPLE)
    }
