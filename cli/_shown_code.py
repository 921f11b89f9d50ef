"""What a command says about the code of `--code`, before it starts its work."""

from itertools import product

from ..model import InputError
from ..model._common import options_of
from ..model._design import code_from
from ..model._masks import MatrixCode, name_or_rows
from ..model._support import Json, split_list, warn
from ._output import tell


def show_code(saved: Json, flags: Json, *, sizes: bool = True) -> None:
    """Print the n, k and distance of a user's matrix, so that a wrong matrix is seen at once.

    Any caution about the code is printed too, also for a standard's code.

    Args:
        saved: The options of the design file.
        flags: The options given as flags. `k` and `length` may be a sweep's lists. A file name in
            `code` is replaced here by the file's rows.
        sizes: False for a command whose result shows these figures anyway.
    """
    if "code" in flags:
        # The file may be a pipe, which can be read only once.
        flags["code"] = name_or_rows(flags["code"])
    codes = _matrix_codes(saved, flags)
    for code in codes:
        if sizes and not code.is_standard:
            tell(f"mfprpa: {code.name}: n = {code.n}, k = {code.k}, distance {code.distance}")
        if caution := code.caution():
            warn(caution)
    if any(code.name == "3gpp-32" and code.k <= 2 for code in codes):
        tell(
            "mfprpa: note: NR does not use 3gpp-32 for 1 or 2 bits; for those, give "
            "--code nr-1bit or --code nr-2bit"
        )


def _matrix_codes(saved: Json, flags: Json) -> list[MatrixCode]:
    """Return the codes that the options give by name or matrix: one, or several in a sweep."""
    # The flags -m and -r replace a design file's code with a Reed-Muller code.
    keeps_saved_code = "code" in saved and not flags.keys() & {"m", "r"}
    if "code" not in flags and not keeps_saved_code:
        return []
    names = [name for name in flags if name in options_of(MatrixCode)]
    # The commas of `code` separate a matrix's rows. Those of the other options separate values.
    choices = [[flags[name]] if name == "code" else split_list(flags[name]) for name in names]
    try:
        layers = (dict(zip(names, values, strict=True)) for values in product(*choices))
        codes = [code_from(saved, layer) for layer in layers]
    except InputError:
        # The command reports the same error itself, when it builds its design.
        return []
    return [code for code in dict.fromkeys(codes) if isinstance(code, MatrixCode)]
