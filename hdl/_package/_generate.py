"""Writing the files of a core into a folder, without replacing a user's own files."""

import json
import os
import re
from functools import partial
from pathlib import Path

from ...model import Design, InputError
from ...model._design import warn_if_useless
from ...model._support import Json, check_replaceable, integer, real, write_files
from .._axi import Encoder
from .._verilog import DEFAULT_NAME, MAX_NAME_LENGTH, check_name
from ._c_model import c_model
from ._data_sheet import sheet_values
from ._export import encoder_verilog, manifest, verilog
from ._header import has_header
from ._modules import describe_decoder, describe_encoder
from ._templates import new_templates
from ._vectors import decoder_frames, encoder_frames

DEFAULT_CLOCK_MHZ = 100.0
MAX_VECTORS = 10_000

# What each file is, by the part of its name that follows the core's name.
FILES = {
    ".v": "the decoder, self-contained",
    ".json": "the manifest: design, ports and timing",
    ".md": "the data sheet",
    ".h": "the C model's interface",
    ".c": "the bit-accurate C model of decoder and encoder",
    ".veo": "instantiation templates for the decoder and the encoder",
    ".sdc": "the clock constraint",
    ".core": "the FuseSoC core file",
    "_tb.v": "the decoder's self-checking testbench",
    "_in.hex": "the decoder's golden input beats",
    "_out.hex": "the decoder's golden output beats",
    "_encoder.v": "the matching encoder, self-contained",
    "_encoder_tb.v": "the encoder's self-checking testbench",
    "_encoder_in.hex": "the encoder's golden input beats",
    "_encoder_out.hex": "the encoder's golden output beats",
}
# How a generated file of any release begins, by its extension. This tells our files from a user's.
# A source file may begin with the header of `_header.py` instead.
_BEGINNINGS = {
    ".v": r"// Self-checking testbench for \w+, in plain Verilog-2005\. Written by mfprpa\.",
    ".json": r'\{\s+"version": \d+,\s+"top": "\w+",\s+"design": \{',
    ".md": r"# `\w+`\s+A decoder for .* on AXI4-Stream, in Verilog-2005",
    ".veo": r"// Instantiation templates\. Copy what you need into your design",
    ".sdc": r"# For \w+ built alone\. Inside a design",
    ".core": r'CAPI=2:\s+name: \S+\s+description: "Reed-Muller decoder and encoder: ',
    ".hex": r"// Golden vectors for \w+, in the form of \$readmemh\. Written by mfprpa\.",
}
# The encoder and the testbenches are modules too, each named as its file is.
_MODULE_SUFFIXES = [end.removesuffix(".v") for end in FILES if end.endswith(".v") and end != ".v"]


def generate(
    design: Design,
    folder: str | os.PathLike[str],
    *,
    name: str = DEFAULT_NAME,
    clock_mhz: float = DEFAULT_CLOCK_MHZ,
    vectors: int | None = None,
    force: bool = False,
) -> Json:
    """Write the Verilog decoder of a design into a folder, with all that goes with it.

    Beside the decoder come the matching encoder, a manifest, a data sheet, a C model, self-checking
    testbenches with their golden vectors, and files for FPGA tools.
    `docs/reference/generated-files.md` lists them all.

    Args:
        design: The code, the decoder, the number format and the core's options.
        folder: The folder to write into. It is made if it does not exist.
        name: The name of the top module. The name of each file begins with it.
        clock_mhz: The frequency in the clock constraint, and for the data sheet's throughput.
        vectors: The number of noisy frames in the golden vectors. The default keeps the testbench
            short.
        force: Whether to replace files that mfprpa did not write.

    Returns:
        The manifest, as `manifest` returns it.

    Raises:
        InputError: If the design has no core, an argument is out of range, or a file that is in
            the way may not be replaced.

    Example:
        >>> generate(Design(m=2, r=1), "core", name="tiny")["top"]
        'tiny'
    """
    folder = Path(folder)
    check_core_folder(folder, name, force=force)
    clock_mhz = real("clock", clock_mhz, 0.001, 10_000)
    facts = manifest(design, name)
    warn_if_useless(design)
    if vectors is None:
        vectors = min(16, max(2, 1000 // facts["cycles_per_frame"]))
    files = _contents(design, facts, clock_mhz, integer("vectors", vectors, 1, MAX_VECTORS))
    write_files(folder, {name + end: files[end] for end in FILES})
    return facts


def check_core_folder(folder: Path, name: str, *, force: bool) -> None:
    """Raise `InputError` unless the files of the core `name` may be written into `folder`."""
    _check_names(folder, name)
    for end in FILES:
        check_replaceable(folder / (name + end), partial(_is_generated, end), force=force)


def _is_generated(end: str, data: bytes) -> object:
    """Return a true value if mfprpa wrote `data`, the start of a file whose name has this `end`."""
    beginning = _BEGINNINGS.get(end[end.index(".") :])
    return has_header(data) or (beginning and re.match(beginning.encode(), data))


def _check_names(folder: Path, name: str) -> None:
    """Refuse a name that is no identifier, is too long, or clashes with a core in `folder`."""
    check_name(name)
    most = MAX_NAME_LENGTH - max(map(len, _MODULE_SUFFIXES))
    if len(name) > most:
        raise InputError(f"the name has {len(name)} characters; use at most {most}")
    for suffix in _MODULE_SUFFIXES:
        for other in {name + suffix, name.removesuffix(suffix)} - {name}:
            if os.path.exists(folder / f"{other}.core"):
                raise InputError(
                    f"{folder} holds the core {other}, whose files clash with those of {name}; "
                    "use another name"
                )


def _contents(design: Design, facts: Json, clock_mhz: float, vectors: int) -> dict[str, str]:
    """Return the text of each file, by its key in `FILES`. `facts` is the manifest."""
    name = facts["top"]
    decoder = describe_decoder(design, name, decoder_frames(design, vectors))
    component = Encoder(design)
    encoder = describe_encoder(component, f"{name}_encoder", encoder_frames(design, vectors))
    templates = new_templates()
    templates.globals.update(design=design, decoder=decoder, encoder=encoder, clock_mhz=clock_mhz)

    def render(template: str, **values: object) -> str:
        return templates.get_template(f"{template}.j2").render(**values)

    source = verilog(design, name)
    files = {
        ".v": source,
        ".json": json.dumps(facts, indent=2) + "\n",
        ".md": render("data_sheet.md", files=FILES, **sheet_values(design, source, clock_mhz)),
        **c_model(design, name),
        ".veo": render("instance.veo"),
        ".sdc": render("clock.sdc"),
        ".core": render("fusesoc.core"),
        "_encoder.v": encoder_verilog(component, name),
    }
    for core, start in ((decoder, ""), (encoder, "_encoder")):
        files[f"{start}_tb.v"] = render("testbench.v", core=core)
        files[f"{start}_in.hex"] = render("vectors.hex", core=core, side="inputs")
        files[f"{start}_out.hex"] = render("vectors.hex", core=core, side="outputs")
    return files
