"""The generated C model against the plain decoder."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mfprpa.hdl._package import c_model
from mfprpa.hdl._synth import run_program, working_folder
from mfprpa.model import CheckError, Design
from mfprpa.model._decoding import decode_plain, details_of
from mfprpa.sim._cosim import Stimuli, promised_cycles

WARNINGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
SANITISED = ("-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")


def build_c_model(design: Design, folder: Path, flags: Sequence[str]) -> Path:
    """The program that `data/c_model.c` describes."""
    for end, text in c_model(design, "model").items():
        (folder / f"model{end}").write_text(text)
    main = Path(__file__).parent / "data" / "c_model.c"
    command = [*shlex.split(os.environ.get("CC", "cc")), *WARNINGS, *flags, "-I.", main, "model.c"]
    run_program([*command, "-o", "model"], folder, log="cc.log", name="the C compiler")
    return folder / "model"


def check_c_model(design: Design, frames: int, *, seed: int = 0) -> int:
    """On `cosim`'s frames, under the sanitizers. Returns their number, or raises `CheckError`."""
    episodes = Stimuli(design, promised_cycles(design), seed=seed, ebn0=0).suite(frames)
    llrs = np.concatenate([episode.llrs for episode in episodes])
    found = details_of(design, llrs, decode_plain(design, llrs, raw=True).words, raw=True)
    figures = np.column_stack([found.total, found.disagreement]).astype(np.uint32).view(np.uint8)
    parts = [found.words, found.messages, design.code.encode(found.messages), found.is_codeword]
    with working_folder(None) as folder:
        program = build_c_model(design, folder, SANITISED)
        # It allocates nothing, and the leak checker cannot run in every container.
        settings = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
        done = subprocess.run([program], input=llrs.tobytes(), capture_output=True, env=settings)
    if done.returncode or done.stdout != np.column_stack([*parts, figures]).tobytes():
        said = done.stderr.decode(errors="replace")[:300]
        raise CheckError(f"the C model {f'failed: {said}' if said else 'differs from the model'}")
    return len(llrs)
