"""Programs written against a release keep working, and the files it stored open whole."""

import inspect
import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

from mfprpa import model
from mfprpa.hdl import generate, manifest
from mfprpa.model import Design
from mfprpa.sim import read_results, simulate

from . import surface

FOLDER = Path(__file__).parent
FIRST_RELEASE = FOLDER / "0.1.0"
RELEASES = {
    path.parent.name: json.loads(path.read_text()) for path in sorted(FOLDER.glob("*/surface.json"))
}


def each_stored(name):
    """Runs a test on the file of that name, as each release that has one wrote it."""
    paths = sorted(FOLDER.glob(f"*/{name}"))
    assert paths
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.parent.name)


def each_pinned(section):
    """Runs a test on every entry of that section. What releases share is tested once."""
    cases = {
        json.dumps(entry): pytest.param(*entry, id=f"{release} {entry[0]}")
        for release, sections in RELEASES.items()
        for entry in sections[section].items()
    }
    return pytest.mark.parametrize(("name", "pinned"), cases.values())


def accepts_old_calls(old, new):
    """Old parameters keep their place, kind and default, and any new one is optional."""
    positional = [each for each in old if each[1].startswith("POSITIONAL")]
    added = [each for each in new if each[0] not in {name for name, *_ in old}]
    optional = all(default is not None or "VAR" in kind for _, kind, default in added)
    by_name = {name: (kind, default) for name, kind, default in new}
    kept = all(
        name in by_name and by_name[name][0] == kind and default in (None, by_name[name][1])
        for name, kind, default in old
    )
    return (
        kept and optional and [p[0] for p in new[: len(positional)]] == [p[0] for p in positional]
    )


def holds(pinned, found):
    """Equal, but for keys that were added."""
    if isinstance(pinned, dict):
        return all(key in found and holds(value, found[key]) for key, value in pinned.items())
    return pinned == found


@pytest.mark.parametrize("release", RELEASES)
def test_public_names_and_signatures(release):
    found, pinned = surface.public_names(), RELEASES[release]["names"]
    assert pinned.keys() - found.keys() == set()
    for name, old in pinned.items():
        assert old is None or accepts_old_calls(old, found[name]), name


@pytest.mark.parametrize("name", surface.PARTLY_PROMISED)
def test_a_part_of_a_design_pins_the_members_that_its_docstring_promises(name):
    text = inspect.getdoc(getattr(model, name))
    kept = re.search(r"Later releases keep (.*?)\.\s", text, re.S)[1]
    promised = {*re.findall(r"`(\w+)`", kept), *re.findall(r"^    (\w+): ", text, re.M)}
    paths = (path.rpartition(".") for path in surface.public_names())
    assert {member for owner, _, member in paths if owner == f"model.{name}"} == promised


def test_the_parts_of_a_design_have_the_exported_types():
    for design in (Design(), Design(decoder="ensemble"), Design(code="lte-20")):
        assert isinstance(design.code, model.BlockCode)
        assert isinstance(design.format, model.NumberFormat)
        assert isinstance(design.algorithm, model.Algorithm)
        assert isinstance(design.core, model.CoreOptions)


@pytest.mark.parametrize(
    "changed",
    [lambda a, *, b=2: 0, lambda a: 0, lambda a, *, b=1, c: 0, lambda c=0, a=0, *, b=1: 0],
)
def test_a_broken_signature_is_noticed(changed):
    old = surface.parameters(lambda a, *, b=1: 0)
    assert accepts_old_calls(old, surface.parameters(lambda a=0, d=0, *, b=1, c=0: 0))
    assert not accepts_old_calls(old, surface.parameters(changed))


@each_pinned("flags")
def test_flags(name, pinned):
    found = surface.flags(name)
    for flag, (default, takes_value, required) in pinned.items():
        # A flag that was required may gain an alternative.
        assert found.get(flag) in ([default, takes_value, required], [default, takes_value, False])
    assert not [flag for flag in found.keys() - pinned.keys() if found[flag][2]]


@each_pinned("decoders")
def test_decoded_bits_keys_ports_and_timing(name, pinned):
    found = surface.behaviour(decoder := surface.build(name))
    has_hard_input = isinstance(decoder, Design) and decoder.hard_input
    if has_hard_input and pinned == RELEASES["0.3.0"]["decoders"].get(name):
        # 0.3.0 wrongly decoded soft values here, where the core sees only their signs. Its words
        # are those of the same design without hard input.
        found["words"] = surface.behaviour(decoder.replace(hard_input=False))["words"]
    assert holds(pinned, found), (pinned, found)
    assert found.get("options") == pinned.get("options")
    # A decoder that had no core may have gained one.
    if "manifest" in pinned:
        assert list(found["manifest"]["ports"]) == list(pinned["manifest"]["ports"])


@each_pinned("json")
def test_json_keys(name, pinned):
    assert set(pinned) <= set(surface.json_keys(*name.split()))


def test_instances_that_connect_by_position_keep_their_order(tmp_path):
    generate(Design(m=2, r=1, id_bits=1), tmp_path, name="top")
    for top, order in json.loads((FIRST_RELEASE / "ports.json").read_text()).items():
        ports = (tmp_path / f"{top}.v").read_text().split(f"module {top} (")[1].split("\n);")[0]
        assert re.findall(r"(\w+),? +//", ports) == order


@each_stored("design.toml")
def test_a_design_file_opens_whole(path):
    stored = tomllib.loads(path.read_text())
    assert {"version": 1, **Design.load(path).to_options()} == stored


@each_stored("manifest.json")
def test_a_manifest_opens_whole(path):
    stored = json.loads(path.read_text())
    assert holds(stored, manifest(Design.load(path), stored["top"]))


@each_stored("results.csv")
def test_a_result_file_opens_whole_and_resumes(path, tmp_path):
    row_count = {"0.1.0": 6, "0.4.0": 5}[path.parent.name]
    path = shutil.copy(path, tmp_path)
    stored = read_results(path)
    assert len(stored) == len(Path(path).read_text().splitlines()) - 1 == row_count
    for point in (each for each in stored if each.design):
        case, limits = (point.design, point.channel), {"seed": point.seed, "workers": 1}
        assert simulate(*case, errors=point.frame_errors, **limits) == [point]
        assert simulate(*case, errors=30, out=path, **limits) == simulate(
            *case, errors=30, **limits
        )
    assert {each.key for each in read_results(path)} == {each.key for each in stored}


def test_tune_state_resumes(cli, tmp_path):
    [stored] = shutil.copytree(FIRST_RELEASE / "tune", tmp_path / "kept").iterdir()
    tried = json.loads(stored.read_text())["tried"]
    goal = "tune -m 4 -r 2 --ebn0 3 --max-fer 0.1 --errors 20 --workers 1 --state kept".split()
    outcome = cli(*goal, "--candidates", len(tried) + 1, "--json")
    assert f"resuming after {len(tried)} candidates" in outcome.err
    assert set(tried) < set(json.loads(stored.read_text())["tried"])
