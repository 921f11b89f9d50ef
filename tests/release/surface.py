"""What a release promises, as plain values.

With a release installed, `python surface.py` writes its `VERSION/surface.json`.
"""

import argparse
import contextlib
import dataclasses
import hashlib
import importlib
import inspect
import io
import json
from unittest import mock

import numpy as np

from mfprpa.cli import main
from mfprpa.hdl import manifest
from mfprpa.model import Design, decode, make_decoder, preset_names
from mfprpa.sim import Channel, simulate

DESIGNS = [
    {"m": 4, "r": 0},
    {"m": 5, "r": 1, "fht_bits": 6, "units": "1/4"},
    {"m": 5, "r": 1, "reed": True, "select": "cyclic", "gain": 2},
    {},
    {"m": 5, "r": 2, "bits": 3, "frac": -1, "gain": 1, "id_bits": 3},
    {"m": 5, "r": 2, "scale": 1.7, "rule": "corrected", "correction": 3.5, "output": "message"},
    {"m": 5, "r": 2, "plan": "9,4", "select": "cyclic", "units": 2, "own_weight": 2},
    {"m": 5, "r": 2, "select": "spread", "fht_bits": 6, "acc_bits": 7, "pipeline": "medium"},
    {"m": 5, "r": 2, "prune": "1,1/2,1", "iterations": 4, "early_exit": True},
    {"m": 5, "r": 2, "bits": 8, "units": "1/2", "interleave": False, "merge_fht": False},
    {"m": 5, "r": 2, "float": True, "rule": "exact", "theta": 0.05},
    {"m": 5, "r": 2, "float": True, "select": "random", "select_seed": 5},
    {"m": 5, "r": 3, "plan": "6:4+2,3:3", "select": "unique", "reed": True, "llrs_per_beat": 2},
    {"m": 5, "r": 3, "rule": "corrected", "syndrome_stop": True},
    {"m": 6, "r": 4, "plan": "3:(3:2+1),2:(2:2)", "bits": 4},
    {"m": 5, "r": 2, "vote_bits": 2, "projection_bits": 4, "fht_drop": 1, "key_drop": 2},
    {"m": 5, "r": 3, "vote_bits": 3, "vote_shift": 1, "select": "cyclic"},
    {"m": 5, "r": 2, "select": "1,2,4,8,16,31/3,12,17/5,5"},
    {"m": 5, "r": 3, "select": "random", "select_seed": 5},
    {"m": 6, "r": 3, "decoder": "ensemble", "quality": True, "framing": "tlast"},
    {"m": 5, "r": 2, "decoder": "ensemble", "float": True, "views": 9, "stride": 4, "agree": 2},
    {"m": 5, "r": 2, "decoder": "ensemble", "views": 8, "accept": 0.05, "false_alarm": 0.01},
    {"m": 5, "r": 2, "decoder": "ensemble", "views": 8, "agree": 2, "reorder_depth": 64},
    {"code": "nr-2bit"},
    {"code": "lte-20", "k": 9, "length": 45, "per_frame": True, "false_alarm": 0.01},
    {"code": "umts-tfci", "float": True},
    {"code": "110100,011010,111001", "length": 9, "hard_input": True, "units": "1/2"},
]
DECODERS = "rpa rpa-sch ipa srpa p1p2 k-srpa cpa simplified-rpa sc scl reed ml".split()
JSON_COMMANDS = [
    "plan -m 4 -r 2",
    "fer -m 4 -r 2 --ebn0 1 --errors 5 --workers 1",
    "presets",
    "widths -m 4 -r 2 --target-fer 0.05 --widths 3,4 --errors 50 --workers 1",
]
# Of these types only the members listed are promised, as their docstrings say. The
# constructors are not, since users get an instance from a design.
PARTLY_PROMISED = {
    "Algorithm": "code format fods operations gives_codewords stops_early".split(),
    "NumberFormat": [
        *"bits frac scale rule correction fht_bits projection_bits fht_drop key_drop".split(),
        *"limit correction_steps fht_limit".split(),
    ],
    "CoreOptions": [
        *"n units llrs_per_beat merge_fht pipeline output id_bits framing quality".split(),
        *"false_alarm per_frame hard_input beats".split(),
    ],
}


def parameters(function):
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def public_names():
    """Return the parameters of each public function, class and method; None for an attribute."""
    found = {}
    for package in ("model", "hdl", "sim", "cli"):
        module = importlib.import_module(f"mfprpa.{package}")
        for name in module.__all__:
            item, path = getattr(module, name), f"{package}.{name}"
            is_ours = getattr(item, "__module__", "").startswith("mfprpa")
            has_parameters = is_ours and not getattr(item, "_is_protocol", False)
            is_error = inspect.isclass(item) and issubclass(item, Exception)
            is_called_by_users = not is_error and name not in PARTLY_PROMISED
            found[path] = parameters(item) if has_parameters and is_called_by_users else None
            if not (is_ours and inspect.isclass(item)):
                continue
            fields = dataclasses.fields(item) if dataclasses.is_dataclass(item) else ()
            for member in {*dir(item), *(each.name for each in fields)} - set(dir(Exception)):
                if not member.startswith("_") and member in PARTLY_PROMISED.get(name, [member]):
                    value = getattr(item, member, None)
                    is_method = inspect.isfunction(value) or inspect.ismethod(value)
                    found[f"{path}.{member}"] = parameters(value) if is_method else None
    return found


def parser_of(command):
    """Return the parser that answers `mfprpa COMMAND --help`. The command may be several words."""
    with mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True) as shown:
        with contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
    return shown.call_args.args[0]


def commands(parent=""):
    """Yield every command that the parsers know, including nested ones such as `board check`."""
    for action in parser_of(parent)._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name in action.choices:
                command = f"{parent} {name}".strip()
                yield command
                yield from commands(command)


def flags(command):
    """Return each flag's default, whether it takes a value, and whether it is required."""
    return {
        flag: [repr(action.default), action.nargs != 0, action.required]
        for action in parser_of(command)._actions
        for flag in action.option_strings or [action.dest]
    }


def received(code, frames=24):
    """Return the LLRs of noisy codewords, made from a hash since NumPy's generators may change."""
    stream = hashlib.shake_128(str(code).encode()).digest(frames * code.n * 5)
    draws = np.frombuffer(stream, np.uint8).reshape(5, frames, code.n).astype(int)
    sent = code.encode(draws[0, :, : code.k] & 1)
    return 2 - 4.0 * sent + (draws[1:].sum(axis=0) - 510) / 64


def behaviour(decoder):
    """Return what a decoder must keep: its decoded bits, keys, labels, counts and manifest."""
    llrs, is_design = received(decoder.code), isinstance(decoder, Design)
    words = decode(decoder, llrs) if is_design else decoder.decode(llrs).words
    [point] = simulate(decoder, Channel(snr_db=1), errors=None, max_frames=64, workers=1)
    found = {
        "words": hashlib.sha256(words.tobytes()).hexdigest()[:16],
        "key": decoder.key,
        "text": [str(decoder), point.label],
        "point": [point.key, point.frame_errors, point.bit_errors, point.ml_errors, point.fods],
    }
    if is_design:
        found["options"] = decoder.to_options()
        with contextlib.suppress(ValueError):
            found["manifest"] = manifest(decoder)
    return found


def json_keys(*arguments):
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main([*arguments, "--json"]) == 0
    value = json.loads(out.getvalue())
    return sorted(value[0] if isinstance(value, list) else value)


def build(name):
    """Return the decoder that an entry of the section "decoders" is named after."""
    kind, _, what = name.partition(" ")
    if kind == "design":
        return Design.from_options(json.loads(what))
    return Design.preset(what) if kind == "preset" else make_decoder(what, m=5, r=3)


if __name__ == "__main__":
    names = [f"design {json.dumps(each)}" for each in DESIGNS]
    names += [f"preset {each}" for each in preset_names()]
    names += [f"decoder {each}" for each in DECODERS]
    sections = {
        "names": dict(sorted(public_names().items())),
        "flags": {command: flags(command) for command in commands()},
        "decoders": {name: behaviour(build(name)) for name in names},
        "json": {command: json_keys(*command.split()) for command in JSON_COMMANDS},
    }
    lines = (
        f'"{title}": {{\n'
        + ",\n".join(f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        + "\n}"
        for title, section in sections.items()
    )
    print("{" + ",\n".join(lines) + "}")
