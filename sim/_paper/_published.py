"""The published numbers, and whether a simulated point agrees with one."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib.resources import files

from ...model import Code

CITATION = (
    'M. Hashemipour-Nazari, K. Goossens, A. Balatsoukas-Stimming, "Multi-Factor Pruning for '
    'Recursive Projection-Aggregation Decoding of RM Codes", IEEE SiPS 2022'
)

# The published data give rates without counts, so each rate is taken to rest on this many errors.
ASSUMED_ERRORS = 100
# A point differs if its p-value is below this. At the usual 5 %, several of the 71 points would
# differ by chance.
SIGNIFICANCE = 0.01
# Agreement needs this many errors. With fewer, even a rate that is off by a factor of two would
# usually pass.
FEWEST_ERRORS = 10

AGREES, DIFFERS, TOO_FEW, NOT_RUN = "agrees", "differs", "too few errors", "not run"


@dataclass(frozen=True)
class Published:
    """One point of a figure in the paper.

    Attributes:
        experiment: "fer" or "p1p2".
        code: The code.
        decoder: The decoder's name in the paper.
        parameters: For "p1p2", the numbers of projections, as text.
        ebn0: The Eb/N0 in dB.
        fer: The published frame error rate.
    """

    experiment: str
    code: Code
    decoder: str
    parameters: str
    ebn0: float
    fer: float


def _rows(name: str) -> list[dict[str, str]]:
    """Return the rows of a CSV file in `data/`, without its comment lines."""
    lines = files(str(__package__)).joinpath("data", name).read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _code(row: dict[str, str]) -> Code:
    return Code(m=int(row["m"]), r=int(row["r"]))


@cache
def published_points() -> tuple[Published, ...]:
    """Return every point of the paper's figures."""
    return tuple(
        Published(
            row["experiment"],
            _code(row),
            row["decoder"],
            row["parameters"],
            float(row["ebn0_db"]),
            float(row["fer"]),
        )
        for row in _rows("fer.csv")
    )


def published_fods() -> dict[tuple[Code, str], int]:
    """Return the paper's first-order decodings a frame, by code and decoder's name."""
    return {(_code(row), row["decoder"]): int(row["fods"]) for row in _rows("fods.csv")}


def p_value(errors: int, frames: int, published_fer: float) -> float:
    """Return the probability that two runs of one decoder would differ by this much or more.

    One run had `errors` in `frames`. The other is the published one, taken to have had
    `ASSUMED_ERRORS`. This is Fisher's exact test, made two-sided by doubling the smaller tail.
    """
    from scipy.stats import hypergeom

    their_frames = round(ASSUMED_ERRORS / published_fer)
    ours = hypergeom(frames + their_frames, errors + ASSUMED_ERRORS, frames)
    masses = ours.pmf(range(errors + ASSUMED_ERRORS + 1))  # pyright: ignore[reportAttributeAccessIssue]
    return min(1.0, 2 * float(min(masses[: errors + 1].sum(), masses[errors:].sum())))


def verdict(errors: int, frames: int, published_fer: float) -> str:
    """Return, in a word or two, how `errors` in `frames` compare with a published rate.

    Example:
        >>> [verdict(errors, 10_000, 0.01) for errors in (120, 200)], verdict(2, 200, 0.01)
        (['agrees', 'differs'], 'too few errors')
    """
    if not frames:
        return NOT_RUN
    if p_value(errors, frames, published_fer) < SIGNIFICANCE:
        return DIFFERS
    return AGREES if errors >= FEWEST_ERRORS else TOO_FEW
