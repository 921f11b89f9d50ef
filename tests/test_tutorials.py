"""The tutorials and the two worked explanations run, and show what they really print.

`benchmarks/tutorials.py` defines a page's steps, and rewrites the outputs, pictures and notebook.
"""

import ast
import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest
import tutorials
import worked_frame
from worked_frame import DESIGN, LLRS, MESSAGE, SENT, UNPRUNED, Decoding, wrong_signs

from mfprpa.model import Design

REFRESH = "run benchmarks/tutorials.py, and check the sentences that quote the outputs"
# What the quick tests replace in each page's steps, so that they take seconds.
REDUCTIONS = {
    "word-lengths": {
        "target_fer=1e-2, errors=500, candidates=100": (
            "target_fer=0.1, errors=50, candidates=5, widths=[5], workers=1"
        ),
        "errors=500)": "errors=20, workers=1)",
        "errors=2000)": "errors=20, workers=1)",
    },
    "fpga-core": {
        "-m 6 -r 2 --decoder mfp-rpa,ensemble": "-m 3 -r 2 --decoder ensemble --workers 1",
        "--errors 100": "--errors 10",
        "--max-fer 1e-3": "--max-fer 0.1",
        "--candidates 40 --errors 200": "--candidates 2 --errors 50",
        "--frames 50": "--frames 4",
        "--frames 14": "--frames 1",
        # The shorter code cannot correct a wrong sign.
        "llrs[z] = -llrs[z];": ";",
    },
    "control-channel": {
        "20_000": "500",
        "--max-frames 1e5": "--max-frames 500 --workers 1",
        "--max-frames 5e4": "--max-frames 2000 --workers 1",
        "--name uci": "--name uci -k 3 --length 8",
        "--frames 30": "--frames 4",
    },
    "mfp-rpa": {"--errors 1000": "--errors 10 --workers 1"},
}


def text_of(name):
    return tutorials.PAGES[name].read_text(encoding="utf-8")


def without_tools_figures(output):
    """Return the output of `synth` without what depends on the versions of Yosys and nextpnr."""
    return re.sub(r"(?<=critical path).*|\d[\d,.]*", "#", output)


def assert_prints_what_it_shows(page, folder):
    steps = tutorials.steps_of(page)
    for step, printed in zip(steps, tutorials.run(steps, folder), strict=True):
        place = f"line {step.line}: {REFRESH}"
        if not step.routes:
            assert printed == step.output, place
            continue
        assert without_tools_figures(printed) == without_tools_figures(step.output), place
        for row, tolerance in ("LUTs", 0.05), ("Fmax", 0.15):
            found, shown = (
                float(re.search(rf"^{row} +(\S+)", output, re.M)[1].replace(",", ""))
                for output in (printed, step.output)
            )
            assert found == pytest.approx(shown, rel=tolerance), place


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.slow] if name in REDUCTIONS else [])
        for name in tutorials.PAGES
    ],
)
def test_a_page_as_written_prints_what_it_shows(name, tmp_path):
    assert_prints_what_it_shows(text_of(name), tmp_path)


@pytest.mark.parametrize("name", REDUCTIONS)
def test_a_page_runs_at_a_reduced_size(name, tmp_path):
    steps = tutorials.steps_of(text_of(name))
    for full, reduced in REDUCTIONS[name].items():
        assert any(full in step.code for step in steps), f"the page no longer has {full}"
        steps = [replace(step, code=step.code.replace(full, reduced)) for step in steps]
    outputs = tutorials.run(steps, tmp_path, route=False)
    assert [bool(each) for each in outputs] == [bool(step.output) for step in steps]
    for plot in tutorials.plots_of(text_of(name)):
        assert (tmp_path / plot).is_file()


PAGE = "# Title\n\n```python\nx = 2\n```\n\n```sh\necho one\n```\n\n```python\nprint(x)\n```\n"


def test_refreshed_outputs_pass_and_stale_ones_fail(tmp_path):
    fresh = tutorials.with_outputs(PAGE, tutorials.run(tutorials.steps_of(PAGE), tmp_path))
    assert [step.output for step in tutorials.steps_of(fresh)] == ["", "one\n", "2\n"]
    assert_prints_what_it_shows(fresh, tmp_path)
    with pytest.raises(AssertionError, match="line 15"):
        assert_prints_what_it_shows(fresh.replace("x = 2", "x = 3"), tmp_path)


def test_a_failing_command_is_noticed(tmp_path):
    with pytest.raises(subprocess.CalledProcessError):
        tutorials.run(tutorials.steps_of("```sh\nfalse | cat\ntrue\n```\n"), tmp_path)


def test_the_notebook_is_made_from_its_page():
    page, notebook = text_of("word-lengths"), tutorials.NOTEBOOK.read_text(encoding="utf-8")
    cells = json.loads(notebook)["cells"]
    assert cells == json.loads(tutorials.notebook_of(page))["cells"], REFRESH
    programs = ["".join(cell["source"]) + "\n" for cell in cells if cell["cell_type"] == "code"]
    assert programs == [step.code for step in tutorials.steps_of(page)]


def test_the_worked_frames_pictures_are_those_of_the_trace():
    stored = {path.name: path.read_text("utf-8") for path in tutorials.FRAME_PICTURES.iterdir()}
    assert stored == worked_frame.pictures(), REFRESH


def listed(values):
    *others, last = map(str, values)
    return f"{', '.join(others)} and {last}"


def bit_string(bits):
    return "".join(map(str, bits))


def test_the_explanation_quotes_the_trace():
    pruned, unpruned = Decoding(DESIGN), Decoding(UNPRUNED)
    projected, spectrum = pruned.value(0, 0, "llrs"), pruned.value(0, 0, "spectrum")
    totals, peak = pruned.value(0, "total"), np.abs(spectrum).argmax()
    [still_wrong] = wrong_signs(totals, SENT)
    [corrected] = set(wrong_signs(LLRS, SENT)) - {still_wrong}
    second_votes = [pruned.value(1, number, "votes")[still_wrong] for number in range(3)]
    rm72, rm83 = Design(m=7, r=2), Design(m=8, r=3)
    phrases = [
        f"The message {bit_string(MESSAGE)}",
        f"positions {listed(wrong_signs(LLRS, SENT))} the wrong sign",
        f"pair 0 has the LLRs {listed(LLRS[:2])}, which give {projected[0]}.",
        f"Pair 1 has {listed(LLRS[2:4])}, which give {projected[1]}.",
        f"signs, in pairs {listed(wrong_signs(projected, worked_frame.TRUE_PAIRS))}.",
        f"the peak is {spectrum[peak]}, at word {peak}, so the decoded projection is "
        f"{bit_string(pruned.value(0, 0, 'word'))}.",
        f"Position 2 was received as {LLRS[2]}, which is wrong, but its partner gives it the vote "
        f"{pruned.value(0, 0, 'votes')[2]},",
        f"for {len(pruned.directions[0])} directions",
        f"directions {listed(pruned.wrong_directions(0))} were decoded to a wrong word",
        f"Position {corrected} has been corrected, with a total of {totals[corrected]}.",
        f"position {still_wrong} is still wrong, and its total of {np.abs(totals).min()} is the",
        f"are divided by {2 ** DESIGN.algorithm.shift(len(pruned.directions[0]))} and",
        f"Position {still_wrong} gets the votes {listed(second_votes)},",
        f"the decoded word, {bit_string(pruned.value('word'))}.",
        f"makes {UNPRUNED.fods} FODs for our frame",
        f"and used {DESIGN.fods}:",
        f"here {DESIGN.plan},",
        f"= {rm72.replace(prune='1,1,1').fods} FODs a frame",
        f"leave {rm83.fods:,} of the {rm83.replace(prune='1,1,1').fods:,} FODs",
    ]
    page = " ".join(text_of("mfp-rpa").split())
    assert [phrase for phrase in phrases if phrase not in page] == []

    # The page also says these things in words.
    assert (pruned.value(0, 0, "word") == worked_frame.TRUE_PAIRS).all()
    assert (pruned.value("word") == SENT).all()
    for decoding in pruned, unpruned:
        assert decoding.wrong_directions(1) == decoding.wrong_directions(2) == []


def test_the_code_walk_follows_the_same_frame():
    page = text_of("code-walk")
    assert f"encode({MESSAGE})" in page
    assert f"np.array({LLRS.tolist()})" in page


def defines(source, dotted_name):
    """Return whether `source` defines the function, class or `Class.method` of that name."""
    scope = ast.parse(source)
    for name in dotted_name.split("."):
        scope = next((node for node in scope.body if getattr(node, "name", None) == name), None)
        if scope is None:
            return False
    return True


def test_the_code_walk_links_each_name_to_the_file_that_defines_it():
    folder = tutorials.PAGES["code-walk"].parent
    cited = re.findall(r"\[`([\w.]+)`\]\((.*?)\)", text_of("code-walk"))
    assert len(cited) > 30
    missing = [name for name, file in cited if not defines((folder / file).read_bytes(), name)]
    assert missing == []
