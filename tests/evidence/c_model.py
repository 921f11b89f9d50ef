"""The generated C model against the plain decoder."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from mfprpa.hdl._package import FrameSize, c_model, user_fields
from mfprpa.hdl._synth import run_program, working_folder
from mfprpa.model import CheckError, Design
from mfprpa.sim._cosim import Stimuli, episode_words, promised_cycles

WARNINGS = ("-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror")
SANITISED = ("-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
_FIGURES = ("is_codeword", "misframed", "total", "disagreement", "detected")


def build_c_model(design: Design, folder: Path, flags: Sequence[str]) -> Path:
    """The program that `data/c_model.c` describes."""
    for end, text in c_model(design, "model").items():
        (folder / f"model{end}").write_text(text)
    flags = [*flags, f"-DPER_FRAME={design.per_frame:d}", f"-DDETECTS={bool(design.false_alarm):d}"]
    main = Path(__file__).parent / "data" / "c_model.c"
    command = [*shlex.split(os.environ.get("CC", "cc")), *WARNINGS, *flags, "-I.", main, "model.c"]
    run_program([*command, "-o", "model"], folder, log="cc.log", name="the C compiler")
    return folder / "model"


def check_c_model(design: Design, frames: int, *, seed: int = 0) -> int:
    """On `cosim`'s frames, under the sanitizers. Returns their number, or raises `CheckError`."""
    episodes = Stimuli(design, promised_cycles(design), seed=seed).suite(frames)
    code, whole = design.code, FrameSize(design.k, design.n)
    llrs = np.concatenate([episode.llrs for episode in episodes])
    sizes = [size for each in episodes for size in each.sizes or [whole] * len(each.llrs)]
    # C has no tkeep, so a frame with a hole in it goes in with no LLRs.
    told = np.array([(each.k, each.length * (not each.hole)) for each in sizes], np.int32)
    words = np.concatenate(episode_words(design, episodes))
    fields = user_fields(design, llrs, words, False, sizes if design.per_frame else None)
    figures = np.column_stack(np.broadcast_arrays(*(fields.get(name, 0) for name in _FIGURES)))
    parts = [words, code.message(words), code.encode(code.message(words))]
    parts.append(figures.astype(np.uint32).view(np.uint8))
    given = np.column_stack([told.view(np.int8), llrs]).tobytes()
    with working_folder(None) as folder:
        program = build_c_model(design, folder, SANITISED)
        # It allocates nothing, and the leak checker cannot run in every container.
        settings = os.environ | {"ASAN_OPTIONS": "detect_leaks=0"}
        done = subprocess.run([program], input=given, capture_output=True, env=settings)
    if done.returncode or done.stdout != np.column_stack(parts).tobytes():
        said = done.stderr.decode(errors="replace")[:300]
        raise CheckError(f"the C model {f'failed: {said}' if said else 'differs from the model'}")
    return len(llrs)
