"""`--help` fits one screen and its examples run. `--help-all` hides nothing that matters."""

import argparse
import io
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from mfprpa.cli._main import COMMANDS
from mfprpa.model import Design
from mfprpa.model._baselines import DECODER_NAMES, taken_options
from tests.paths import ROOT
from tests.release.surface import commands, parser_of

EVERY_COMMAND = list(commands())
EXAMPLES = sorted(
    {line for command in ["", *EVERY_COMMAND] for line in parser_of(command).page.examples.values()}
)
# The function that does each slow command's work. The tests of examples stop on reaching it.
SLOW_WORK = {
    "run": ["run_flow"],
    "fer": ["explore"],
    "plot": ["plot"],
    "widths": ["sweep_widths"],
    "generate": ["generate"],
    "cosim": ["cosimulate"],
    "synth": ["synthesise"],
    "board": ["build_bitstream", "check_board"],
    "reproduce": ["reproduce"],
    "tune": ["tune"],
}
# For each option of the core, arguments that change it from its default.
CORE_FLAGS = {
    "--units": "--units 2",
    "--llrs-per-beat": "--llrs-per-beat 2",
    "--interleave": "--no-interleave",
    "--merge-fht": "--no-merge-fht",
    "--pipeline": "--pipeline shallow",
    "--output": "--output message",
    "--id-bits": "--id-bits 3",
    "--framing": "--framing tlast",
    "--quality": "--quality",
    "--reorder-depth": "--reorder-depth 32",
    "--per-frame": "--per-frame",
}
# Between them, these designs take every option of the core.
DESIGNS = {
    "mfp-rpa": "-m 4 -r 2",
    "ensemble": "-m 4 -r 2 --decoder ensemble --agree 2",
    "masks": "--code lte-20 -k 5 --length 16",
}


@pytest.fixture
def shown(cli, capsys, monkeypatch):
    """Returns what a command line prints on a terminal of 80 columns before it exits with 0."""
    monkeypatch.setenv("COLUMNS", "80")

    def show(line):
        with pytest.raises(SystemExit, match=r"^0$"):
            cli(*line.split())
        return capsys.readouterr().out

    return show


def listed_flags(text):
    """Return the flags that have an entry of their own in a help text."""
    entries = re.findall(r"^  (-\S.*?)(?:  |$)", text, re.M)
    return {flag for entry in entries for flag in re.findall(r"(?:^|, )(-[\w-]+)", entry)}


def unlisted_options(shown, command):
    """Return the first flag of each option that `command` accepts and `--help-all` leaves out."""
    listed = listed_flags(shown(f"{command} --help-all"))
    options = (action.option_strings for action in parser_of(command)._actions)
    return {flags[0] for flags in options if not listed.issuperset(flags)}


def core_arguments(flags, family):
    """Return the arguments that change each of these `flags`, if the decoder `family` takes it."""
    taken = taken_options(family)
    changes = (CORE_FLAGS[flag] for flag in sorted(flags) if flag[2:].replace("-", "_") in taken)
    return " ".join(changes).split()


def test_the_parsers_know_every_command():
    assert set(EVERY_COMMAND) == {*COMMANDS, "board build", "board check"}


@pytest.mark.parametrize("command", ["", *EVERY_COMMAND])
def test_the_help_fits_one_screen(shown, command):
    lines = shown(f"{command} --help").splitlines()
    assert len(lines) <= 40 and max(map(len, lines)) <= 80
    assert shown(f"{command} -h").splitlines() == lines


@pytest.mark.parametrize("command", EVERY_COMMAND)
def test_the_help_has_two_examples_and_says_where_the_rest_is(shown, command):
    text = shown(f"{command} --help")
    assert len(re.findall(rf"^  (?:echo .* \| )?mfprpa {command}\b", text, re.M)) == 2
    rest = "ACTION --help" if command == "board" else "--help-all"
    assert text.endswith(f"mfprpa {command} {rest}\n")
    assert listed_flags(text) <= listed_flags(shown(f"{command} --help-all"))


def test_the_first_help_says_where_to_start_and_lists_every_command(shown):
    text = shown("--help")
    assert re.search(r"# Start here.*\n  mfprpa run\n", text)
    assert re.findall(r"^  (\w+)  ", text, re.M) == list(COMMANDS)


def test_no_option_is_listed_without_a_description():
    for command in EVERY_COMMAND:
        actions = parser_of(command)._actions
        bare = [each for each in actions if not each.help]
        assert all(isinstance(each, argparse._SubParsersAction) for each in bare), command


class WorkReached(BaseException):
    """A command has accepted its arguments, and is about to start its slow work."""


@pytest.mark.parametrize("example", EXAMPLES)
def test_an_example_runs(cli, monkeypatch, example):
    """A quick command runs to its end. A slow one must get as far as its work."""
    Path("messages.txt").write_text("01" * 14 + "1\n")
    np.savetxt("llrs.csv", np.random.default_rng(0).normal(2, 2, (2, 128)), delimiter=",")
    shutil.copy(ROOT / "tests/release/0.1.0/results.csv", "fer.csv")
    Path("bitstream").mkdir()
    Design.preset("rm6-2-small").save("bitstream/icebreaker.toml")
    echo, _, line = example.rpartition(" | ")
    piped = io.BufferedReader(io.BytesIO(f"{echo.removeprefix('echo ')}\n".encode()))
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(piped))
    _, command, *arguments = shlex.split(line)

    def stop(*_, **__):
        raise WorkReached

    if command in SLOW_WORK:
        for function in SLOW_WORK[command]:
            monkeypatch.setattr(f"mfprpa.cli._{command}.{function}", stop)
        with pytest.raises(WorkReached):
            cli(command, *arguments)
    else:
        outcome = cli(command, *arguments)
        assert (outcome.code, outcome.err) == (0, "")
        assert outcome.out or Path(arguments[-1]).read_text()


@pytest.mark.parametrize(
    "command", sorted(set(EVERY_COMMAND) - {"encode", "decode", "fer", "generate", "run"})
)
def test_most_commands_list_every_flag(shown, command):
    assert unlisted_options(shown, command) == set()


@pytest.mark.parametrize("code", ["-m 4 -r 1", "--code lte-20 -k 5"])
def test_the_flags_that_encode_does_not_list_change_nothing(cli, shown, code):
    unlisted = unlisted_options(shown, "encode")
    assert {"--units", "--bits", "--views"} <= unlisted
    actions = parser_of("encode")._option_string_actions
    Path("message").write_text("01101\n")
    plain = cli("encode", "message", *code.split())
    assert plain.code == 0 and plain.out
    for flag in unlisted:
        value = ["ensemble" if flag == "--decoder" else "3"] if actions[flag].nargs != 0 else []
        assert cli("encode", "message", *code.split(), flag, *value) == plain, flag


@pytest.mark.parametrize("family", DESIGNS)
def test_the_flags_that_decode_does_not_list_change_nothing(cli, shown, family):
    unlisted = unlisted_options(shown, "decode")
    assert "--units" in unlisted and unlisted <= CORE_FLAGS.keys()
    np.savetxt("llrs", np.random.default_rng(0).normal(1, 2, (8, 16)))
    command = ["decode", "llrs", "--details", *DESIGNS[family].split()]
    plain, changed = cli(*command), cli(*command, *core_arguments(unlisted, family))
    assert (plain.code, changed.code) == (0, 0) and changed.out == plain.out


@pytest.mark.parametrize("family", DESIGNS)
def test_the_flags_that_fer_does_not_list_change_no_count(cli, shown, family):
    unlisted = unlisted_options(shown, "fer")
    assert "--units" in unlisted and unlisted <= CORE_FLAGS.keys()
    command = f"fer {DESIGNS[family]} --ebn0 1 --errors 20 --workers 1 --json".split()
    [plain], [changed] = cli(*command).json, cli(*command, *core_arguments(unlisted, family)).json
    assert changed == plain and plain["frame_errors"] >= 20


@pytest.mark.parametrize("command", ["generate", "run"])
def test_the_flags_that_hardware_commands_do_not_list_belong_to_decoders_without_a_core(
    cli, shown, command
):
    unlisted = unlisted_options(shown, command)
    names = {flag[2:].replace("-", "_") for flag in unlisted}
    decoders = [decoder for decoder in DECODER_NAMES if names & taken_options(decoder)]
    assert decoders and all(any(name in taken_options(each) for each in decoders) for name in names)
    for decoder in decoders:
        outcome = cli(command, "-o", "out", "-m", 5, "-r", 3, "--decoder", decoder)
        assert outcome.code == 2 and "leave out --decoder" in outcome.err


def test_a_part_of_a_flag_is_refused_with_the_nearest_flag(cli):
    outcome = cli("plan", "--hel")
    assert outcome.code == 2 and "(did you mean --help?)" in outcome.err
