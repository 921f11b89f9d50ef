"""The result of a search: the winner, the finalists and the whole front."""

from dataclasses import asdict, dataclass

from ...hdl import SynthResult
from ...model import Design
from ...model._support import Json, JsonTable
from ._goal import Goal
from ._measure import Confirmation
from ._search import Cost

FORMAT_VERSION = 1


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One design, with the figures that the search found for it.

    The error figures are a little optimistic, since the design was chosen on the same frames.

    Attributes:
        cost: The design, with its work or its core's area, throughput and latency.
        frames: The number of frames that the figures stand for, the easy ones included.
        frame_errors: The number of those frames that the design got wrong.
        loss_db: The loss against the reference decoder, or None if it is not known.
        confirmation: For a finalist, its figures on fresh noise.
        synthesis: For a synthesised finalist, the tools' result. `cost` is then no longer an
            estimate.
    """

    cost: Cost
    frames: int
    frame_errors: int
    loss_db: float | None
    confirmation: Confirmation | None = None
    synthesis: SynthResult | None = None

    @property
    def design(self) -> Design:
        """The design, with the core options that the search chose."""
        return self.cost.design

    @property
    def fer(self) -> float:
        """The frame error rate on the search's frames."""
        return self.frame_errors / self.frames

    def to_json(self) -> Json:
        """Return the design and its figures as plain values."""
        return {
            "design": self.design.to_options(),
            "fods": self.design.fods,
            "operations": self.design.operations,
            "luts": self.cost.luts,
            "coded_mbps": self.cost.mbps,
            "worst_coded_mbps": self.cost.worst_mbps,
            "latency_us": self.cost.latency_us,
            "search": {
                "frames": self.frames,
                "frame_errors": self.frame_errors,
                "fer": self.fer,
                "loss_db": self.loss_db,
            },
            "confirmation": self.confirmation and asdict(self.confirmation),
            "synthesis": self.synthesis and self.synthesis.to_json(),
        }


@dataclass(frozen=True, kw_only=True)
class TuneResult(JsonTable):
    """What `tune` found. Check `met`, and then take `design`.

    Attributes:
        goal: The goal that was searched for.
        best: The winner or, if no design meets the goal, the one that comes nearest.
        binding: The constraints that `best` misses: any of "fer", "loss", "device", "throughput",
            "worst throughput" and "latency". It holds "time" if too few fresh frames were simulated
            to tell.
        finalists: The designs that were measured again on fresh noise, cheapest first.
        front: The designs that had fewer errors than every cheaper one, cheapest first.
        paper: The published design for comparison, or None if it was not measured.
        limit_db: The goal's error target as a loss in dB, or None if that is not known.
        candidates: The number of designs that were tried.
        dropped_early: The number of those that were dropped before they had seen all frames.
        ml_bound: A lower bound on the FER of any decoder, if that bound rules the goal out.
        reference: The name of the decoder against which losses are measured.
    """

    goal: Goal
    best: Candidate
    binding: list[str]
    finalists: list[Candidate]
    front: list[Candidate]
    paper: Candidate | None
    limit_db: float | None
    candidates: int
    dropped_early: int
    ml_bound: float | None = None
    reference: str = "floating point"

    @property
    def met(self) -> bool:
        """Whether `best` meets the goal."""
        return not self.binding

    @property
    def design(self) -> Design:
        """The design of `best`."""
        return self.best.design

    def to_json(self) -> Json:
        """Return the result as plain values, as `tune --json` prints it."""
        return {
            "version": FORMAT_VERSION,
            "goal": self.goal._to_json(),
            "met": self.met,
            "binding": self.binding,
            "ml_bound": self.ml_bound,
            "reference": self.reference,
            **self.best.to_json(),
            "candidates": self.candidates,
            "dropped_early": self.dropped_early,
            "finalists": [each.to_json() for each in self.finalists],
            "front": [each.to_json() for each in self.front],
            "paper": self.paper and self.paper.to_json(),
        }
