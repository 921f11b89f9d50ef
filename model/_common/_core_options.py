"""The options that every hardware core has, whatever its decoder family.

Only `hard_input` changes a decoded bit.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .._support import InputError, Json, fraction, integer, shown
from ._options import between, check_options, one_of, option, settle, switch, whole

PIPELINES = ("deep", "medium", "shallow")
OUTPUTS = ("codeword", "message")
FRAMINGS = ("count", "tlast")
# With `per_frame`, a frame's length is known only from tlast, and the core gives only the message.
PER_FRAME_NEEDS = {"output": "message", "framing": "tlast"}


def _check_units(name: str, value: object, _: object) -> Fraction:
    units = fraction(name, value)
    is_whole = units.denominator == 1 and units > 0
    is_power_of_a_half = units.numerator == 1 and units.denominator.bit_count() == 1
    if is_whole or is_power_of_a_half:
        return units
    raise InputError(f"units must be a whole number or 1/2, 1/4, 1/8, ..., not {shown(str(units))}")


def _check_llrs_per_beat(name: str, value: object, core: "CoreOptions") -> int:
    llrs = integer(name, value, 1, core.n)
    if llrs.bit_count() != 1:
        raise InputError(f"llrs_per_beat must be a power of two, not {llrs}")
    return llrs


@dataclass(frozen=True, kw_only=True)
class CoreOptions:
    """The type of `design.core`: the size, the pipeline depth and the ports of the hardware core.

    Later releases keep the attributes below, and `beats`. The other members and the constructor may
    change. Get an instance from a `Design`.

    Attributes:
        n: The number of LLRs in a frame, or in the longest frame.
        units: The first-order decodings, permutations or masks that the core handles in one clock
            cycle. It is a whole number, or 1/2, 1/4, ... for a smaller core that takes several
            cycles for each.
        llrs_per_beat: The number of LLRs in one transfer (beat) of the input stream.
        merge_fht: Whether the FHT's last stage is merged with the search for the largest
            coefficient.
        pipeline: How often logic is cut by a register: "deep", "medium" or "shallow".
        output: What the core gives for each frame: "codeword" or "message".
        id_bits: The width of a frame ID that is carried from the input to the output.
        framing: How the end of a frame is found: by the "count" of its beats, or by "tlast".
        quality: Whether `m_axis_tuser` carries figures of how well the word fits the frame.
        false_alarm: If set, the core says whether a word was sent at all, and mistakes noise for a
            word with at most this probability.
        per_frame: Whether each frame brings its own k and length.
        hard_input: Whether the core takes packed hard bits in place of LLRs.
    """

    n: int
    # fmt: off
    units: Fraction = option(  # noqa: RUF009
        "P", "the core's parallelism: first-order decodings, permutations or masks in each clock "
        "cycle; 1, 2, 3, ..., or 1/2, 1/4, ... for a smaller, slower core", 1, _check_units,
        core=True)
    llrs_per_beat: int = option(
        "K", "LLRs in each transfer of the input stream; a power of two up to n", None,
        _check_llrs_per_beat, usual="min(n, 8)", core=True)
    merge_fht: bool = switch(
        "merge the FHT's last stage with the search for the largest coefficient", True, core=True)
    pipeline: str = option(
        "DEPTH", "put a register after every step of logic (deep), every second step (medium) or "
        "every third (shallow)", "deep", one_of(PIPELINES), core=True)
    output: str = option(
        "WHAT", "give each frame's codeword, or only its message", "codeword", one_of(OUTPUTS),
        core=True)
    id_bits: int = option(
        "B", "width of a frame ID that the core carries from input to output, 0 to 64", 0,
        whole(0, 64), core=True)
    framing: str = option(
        "HOW", "find the end of a frame by counting its transfers (count), or realign on tlast "
        "(tlast)", "count", one_of(FRAMINGS), core=True)
    quality: bool = switch(
        "report in m_axis_tuser how well each decoded word fits its frame", core=True)
    # This is not marked `core`. It changes what a simulation counts, so it belongs in result keys.
    false_alarm: float | None = option(
        "P", "detect whether a word was sent at all, mistaking noise for a word with this "
        "probability; 1e-6 to 0.1", None, between(1e-6, 0.1), sweep="list")
    per_frame: bool = switch(
        "let each frame bring its own k and length, up to -k and --length; implies --output "
        "message and --framing tlast", core=True)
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
        """Return the defaults that follow from `n` and `per_frame`, which design files omit."""
        largest_power_of_two = 1 << (self.n.bit_length() - 1)
        beat = {"llrs_per_beat": min(largest_power_of_two, 8)}
        return beat | (PER_FRAME_NEEDS if self.per_frame else {})

    def check_stated(self, stated: Mapping[str, object]) -> None:
        """Raise `InputError` if one of the `stated` options contradicts what `per_frame` implies.

        The constructor cannot check this, since it cannot tell a stated value from a default.

        Args:
            stated: The options that the user gave, by name.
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
        """The number of logic steps between two pipeline registers."""
        return 1 + PIPELINES.index(self.pipeline)

    @property
    def beats(self) -> int:
        """The number of transfers (beats) that a frame of n LLRs takes on the input stream."""
        return -(-self.n // self.llrs_per_beat)
