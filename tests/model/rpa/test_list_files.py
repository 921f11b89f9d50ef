"""Files of directions, however they were saved."""

import json
import warnings

import numpy as np
import pytest

from mfprpa.model import Design, InputError, InputWarning

PLAIN = "1,2,15/4,4"
NESTED = "1,2:(1,2/3),9:(7,7/1)/4:(5)"
PAIRS = [[(1, [[1, 2], [3]]), (2, [[1, 2], [3]]), (9, [[7, 7], [1]])], [(4, [[5]])]]


@pytest.fixture
def read(tmp_path):
    def select(content, r=2):
        path = tmp_path / "Lists.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(action="error"):
            return Design(m=4, r=r, select=path).select

    return select


@pytest.mark.parametrize(
    "content",
    [
        "1 2 15\n4 4\n",
        "1,2,15\r\n4,4,\r\n,,\r\n",
        "1;2;15\r4;4;",
        "1,0;2,0;15,0\n4,0;4,0;\n",
        "\t1\t2\t15\n\t4\t4\t\n".encode("utf-16"),
        "\ufeff1, 2,\u00a015\n\n4, 4\n\x1a",
        '"1","2","15"\n"4","4",""\n',
        '"1 2 15"\n"4 4"\n',
        "1.0e+00 2.0e+00 1.5e+01\n4.0e+00 4.0e+00\n",
        "1 2 15;\n4 4;\n",
        "1,2,15;\n4,4;\n",
        "# Größe\n1 2 15 % first\n4 4 // second\n".encode("cp1252"),
        "My projections for RM(4,2)\n2026-01-31\n\n1 2 15\n4 4\n",
        "d1,d2,d3\n1,2,15\n4,4,\n",
        "iteration,d1,d2,d3\n1,1,2,15\n2,4,4,\n",
        "d1;d2;d3;Iteration\n-;-;-;count\n1;2;15;1,0\n4;4;;2,0\n",
        ",0,1,2\n0,1,2,15.0\n1,4,4,\n",
        "Iteration 1: 1 2 15\nIteration 2: 4 4\n",
        "```\n1 2 15\n4 4\n```\n",
        "[1, 2, 15]\n[4, 4]\n",
        "lists = [[1, 2, 15], [4, 4]]\n",
        "[array([ 1,  2,\n       15]), array([4, 4])]\n",
        "P = {[1 2 15], [4 4]};\n",
        "[1 2 15; 4 4]",
        json.dumps([[1, 2, 15], [4, 4]], indent=2),
        PLAIN,
    ],
)
def test_an_ordinary_file_gives_the_clean_lists(read, content):
    assert read(content) == PLAIN


@pytest.mark.parametrize(
    "content",
    [
        "1 2: (1 2 / 3) 9: (7 7 / 1)\n4: (5)\n",
        "1: (\n  1 2\n  3\n) 2: (1, 2/3), 9: (\n  7 7  # twice\n  1\n)\n\n4 : ( 5 )\n",
        '"1 2: (1 2 / 3) 9: (7 7 / 1)"\r\n"4: (5)"\r\n',
        json.dumps(PAIRS, indent=1),
        f"lists = {PAIRS}",
        NESTED,
    ],
)
def test_inner_lists_in_every_form(read, content):
    assert read(content, r=3) == NESTED


@pytest.mark.parametrize(
    ("content", "r", "message"),
    [
        ("1 2\n\n3 0\n", 2, "line 3, iteration 2: direction number 2 is 0, .* from 1 to 15"),
        ("0 1 2 3\n4 5\n", 2, "line 1, iteration 1: direction number 1 is 0"),
        ("1 16\n", 2, "line 1, iteration 1: direction number 2 is 16"),
        ("[[1, 2],\n [-3]]", 2, "line 2, iteration 2: direction number 1 is -3"),
        ("1: (\n1\n2 8\n)", 3, "line 3, iteration 1, inner iteration 2: .* 2 is 8, .* 1 to 7"),
        ("1 2.5\n", 2, "line 1: value 2 is '2.5'"),
        ("1 nan\n", 2, "line 1: value 2 is 'nan'"),
        ("1-5\n3 4\n", 2, "line 1: value 1 is '1-5'"),
        ("1 x\n3 4\n", 2, "line 1: value 2 is 'x'"),
        ("the first of the two lists is 1 2\n3 4\n", 2, "line 1: value 1 is 'the'"),
        ("1: 2 3\n2: 4 5\n", 2, "line 1: value 1 is '1:'"),
        (",2,3\n4,5,6\n", 2, "line 1: value 1 is empty"),
        ("1 n/a 3\n", 2, "line 1: value 2 is 'n/a'"),
        ("1,,3\n", 2, "line 1: value 2 is empty"),
        ("1,2;3,4\n", 2, "line 1: value 1 is '1,2'"),
        ("1 1/2\n3\n", 2, "line 1: a slash"),
        ("iteration,direction\n1,5\n1,6\n", 2, "line 3: .* should be 2"),
        ("[1 2 3\n 4 5]", 2, "one wrapped list"),
        ("a = [[1, 2]]\nb = [[3]]", 2, "line 2: a second array"),
        ("[[1, 2],\n", 2, "line 1: this bracket never closes"),
        ("1 2\n3: (1\n", 3, "line 2: this bracket never closes"),
        ("1 2)\n", 2, "closes no inner lists"),
        ("1: ()\n", 3, "inner lists are empty"),
        ("1 2\n: (1)\n", 3, "line 2: inner lists must follow"),
        ("1 2\n", 3, "line 1, iteration 1: .* need inner lists"),
        ("1: (1) 2\n", 3, "need inner lists"),
        ("1 2: (1)\n", 2, "take no inner lists"),
        ("1: (1 2) 2: (3)\n", 3, "direction 2 have the counts 1, but .* have 2"),
        ("1: (" * 50, 3, "more levels"),
        ("[[(1, [[2]]) (3, [[4]])]]", 3, "is not a list of Python or JSON; write inner lists as"),
        ("1 2\n" * 33, 2, "line 33, iteration 33: a level has at most 32 iterations"),
        ("1 " * 4097, 2, "at most 4,096 directions"),
        ("1 2\n", 1, "without projections"),
        ("# nothing\n", 2, "holds no directions"),
        (b"PK\x03\x04\x14\x00", 2, "is not text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_fault_is_named_with_its_place(read, content, r, message):
    with pytest.raises(InputError, match=message):
        read(content, r)


def test_a_column_of_directions_gets_a_warning(read, tmp_path):
    np.savetxt(tmp_path / "column.txt", [1, 2, 3, 4])
    with pytest.warns(InputWarning, match="4 iterations of one direction"):
        assert Design(m=4, select=tmp_path / "column.txt").select == "1/2/3/4"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([1, 2, 3], "a list of directions for each iteration"),
        ([], "a list of directions for each iteration"),
        ([{1, 2}], "a set or a dict"),
        ([[1], []], "iteration 2 is empty"),
        ([[1, 2.5]], "iteration 1: direction number 2 is 2.5"),
        ([[True]], "direction number 1 is True"),
        ([[1], [3, 0]], "iteration 2: direction number 2 is 0"),
        ("cylic", "did you mean 'cyclic'"),
        ("absent.txt", "cannot read absent.txt"),
    ],
)
def test_bad_values_in_python(given, message):
    with pytest.raises(InputError, match=message):
        Design(m=4, select=given)


def test_python_takes_lists_arrays_and_pairs():
    assert Design(m=4, select=[np.array([1, 2, 15]), (4.0, 4)]).select == PLAIN
    assert Design(m=4, select=np.array([[1, 2], [3, 4]])).select == "1,2/3,4"
    assert Design(m=4, select=[range(1, 4)]).select == "1,2,3"
    assert Design(m=4, r=3, select=PAIRS).select == NESTED


def test_lists_that_hold_themselves_are_refused():
    lists = [[]]
    lists[0].append((1, lists))
    with pytest.raises(InputError, match="more levels of inner lists than any code"):
        Design(m=4, r=3, select=lists)


def test_too_many_directions_are_refused_where_they_pass_the_limit(read, monkeypatch):
    monkeypatch.setattr("mfprpa.model._rpa._lists._structure.MAX_DIRECTIONS", 5)
    with pytest.raises(InputError, match=r"line 2, iteration 2: .* limit of 5 directions here"):
        read("9 8 7\n6 5 4\n3\n")
