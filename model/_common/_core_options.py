"""The options that every core has. Only `hard_input` changes a decoded bit."""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .._support import InputError, Json, fraction, integer, shown
from ._options import between, check_options, one_of, option, settle, switch, whole

PIPELINES = ("deep", "medium", "shallow")
OUTPUTS = ("codeword", "message")
FRAMINGS = ("count", "tlast")
PER_FRAME_NEEDS = {"output": "message", "framing": "tlast"}


def _units(name: str, value: object, _: object) -> Fraction:
    units = fraction(name, value)
    folded = units.numerator == 1 and units.denominator.bit_count() == 1
    if folded or (units.denominator == 1 and units > 0):
        return units
    raise InputError(f"units must be a whole number or 1/2, 1/4, 1/8, ..., not {shown(str(units))}")


def _beat(name: str, value: object, core: "CoreOptions") -> int:
    if (llrs := integer(name, value, 1, core.n)).bit_count() != 1:
        raise InputError(f"llrs_per_beat must be a power of two, not {llrs}")
    return llrs


@dataclass(frozen=True, kw_only=True)
class CoreOptions:
    """The shape of a core, and of its ports, for frames of `n` LLRs."""

    n: int
    # fmt: off
    units: Fraction = option(  # noqa: RUF009
        "P", "FODs or views a clock: 1, 2, 3, ... or 1/2, 1/4, 1/8, ...", 1, _units, core=True)
    llrs_per_beat: int = option(
        "K", "LLRs in an input beat, a power of two up to n", None, _beat, usual="min(n, 8)",
        core=True)
    merge_fht: bool = switch("merge the last FHT stage into the arg-max", True, core=True)
    pipeline: str = option(
        "DEPTH", "a register after every step of logic (deep), every second (medium) or every "
        "third (shallow)", "deep", one_of(PIPELINES), core=True)
    output: str = option("WHAT", "codeword or message", "codeword", one_of(OUTPUTS), core=True)
    id_bits: int = option(
        "B", "width of a frame ID carried from input to output, 0 to 64", 0, whole(0, 64),
        core=True)
    framing: str = option(
        "HOW", "end a frame by the count of its beats, or realign on tlast", "count",
        one_of(FRAMINGS), core=True)
    quality: bool = switch("add the frame's quality figures to m_axis_tuser", core=True)
    # Not marked `core`, since it changes what a simulation counts, and so belongs in the key.
    false_alarm: float | None = option(
        "P", "tell whether a word was sent, passing noise with this chance: 1e-6 to 0.1", None,
        between(1e-6, 0.1), sweep="list")
    per_frame: bool = switch(
        "take k and the length with each frame, up to -k and --length; implies message output "
        "and tlast framing", core=True)
    hard_input: bool = switch("take packed hard bits in place of LLRs", core=True)
    # fmt: on

    def __post_init__(self) -> None:
        check_options(self)
        settle(self, llrs_per_beat=self.llrs_per_beat or self.implied_options()["llrs_per_beat"])
        if self.per_frame:
            settle(self, **PER_FRAME_NEEDS)
        if self.per_frame and self.hard_input:
            raise InputError(
                "per-frame needs LLRs, since tkeep counts bytes and not bits; "
                "give --no-hard-input or --no-per-frame"
            )

    def implied_options(self) -> Json:
        """The defaults that follow from `n`, and from `per_frame`."""
        beat = {"llrs_per_beat": min(1 << self.n.bit_length() - 1, 8)}
        return beat | (PER_FRAME_NEEDS if self.per_frame else {})

    def check_stated(self, stated: Mapping[str, object]) -> None:
        """Raise `InputError` if one of the `stated` options contradicts what `per_frame` implies.

        The constructor cannot check this, since it cannot tell a stated value from a default.
        """
        if not self.per_frame:
            return
        for name, needed in PER_FRAME_NEEDS.items():
            given = stated.get(name)
            if given and str(given).strip().lower() != needed:
                raise InputError(
                    f"per-frame needs {name} {needed}; drop {name}, or give --no-per-frame"
                )

    @property
    def depth(self) -> int:
        """The steps of logic between two registers."""
        return 1 + PIPELINES.index(self.pipeline)

    @property
    def beats(self) -> int:
        """The input beats of a frame."""
        return -(-self.n // self.llrs_per_beat)
