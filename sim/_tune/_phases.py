"""The phases of one search, and how they share the time."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ...model import CheckError, Design, InputError
from .._parallel import Pool
from .._results import binomial_interval
from . import _measure as measure
from ._finalists import choose_finalists, synthesis_seconds
from ._goal import Goal
from ._measure import HardFrames, LossCurve, Noise, Score
from ._result import Candidate
from ._search import GENERATION, Entry, Search, Space, best_core, cost_of, work_of
from ._state import State, save_state

# Shares of the time. The sample takes its own (`gather_hard_frames`), and the search what is left.
_PROBE_SHARE = 0.3
_REFERENCE_SHARE = 0.12
_PAPER_SHARE = 0.05
_CONFIRM_SHARE = 0.25
_LEAST_CONFIRM_SHARE = 0.1
_SYNTHESIS_SHARE = 0.3

_FEWEST_REFERENCE_FRAMES = 500
_SAVE_SECONDS = 2
_FRESH_FRAMES_A_RUN = 1 << 40


@dataclass
class Run:
    """The phases of one call, which share a clock and the stored state."""

    goal: Goal
    space: Space
    noise: Noise
    pool: Pool
    state: State
    path: Path | None
    seconds: float
    tell: Callable[[str], None]
    curve: LossCurve | None = None
    ml_bound: float | None = None

    def __post_init__(self) -> None:
        state, noise, pool = self.state, self.noise, self.pool
        # Starting workers and compiling the decoder are not charged to the time given.
        self.tell("starting")
        for future in [pool.submit(measure.warm_up, noise) for _ in range(pool.size)]:
            future.result()
        self.end = time.monotonic() + self.seconds
        if state.drawn:
            self.tell(f"resuming after {len(state.tried):,} candidates, from {self.path}")
        else:
            state.margin = measure.choose_margin(self.goal, noise, pool, self._after(_PROBE_SHARE))
        self.hard_frames = HardFrames(replace(noise, margin=state.margin), pool)

    def _after(self, share: float) -> float:
        return time.monotonic() + share * self.seconds

    def _status(self, text: str) -> None:
        self.tell(f"{text}; {max(self.end - time.monotonic(), 0):.0f} s left")

    def _save(self) -> None:
        if self.path is not None:
            save_state(self.state, self.path)

    def prepare(self, errors: int) -> None:
        """Fills the sample, and measures the reference and the paper's design on it."""
        hard_frames, state, goal = self.hard_frames, self.state, self.goal
        hard_frames.restore(state.hard, state.drawn, state.screen_errors)

        def grown() -> None:
            state.hard, state.drawn = hard_frames.sample.numbers.tolist(), hard_frames.drawn
            state.screen_errors = hard_frames.screen_errors
            self._save()
            self._status(f"screening noise: {hard_frames.drawn:,} frames")

        measure.gather_hard_frames(hard_frames, goal, errors, self.seconds, grown)
        if goal.max_fer:
            lost = hard_frames.sample.ml_errors(self.noise.screen)
            if binomial_interval(lost, hard_frames.drawn)[0] > goal.max_fer:
                self.ml_bound = lost / hard_frames.drawn
        if reference := self.space.reference:
            self._measure_reference(reference)
        if goal.max_loss is not None and self.curve is None:
            raise measure.too_few_errors(goal, hard_frames.drawn)
        if paper := self._paper_design():
            self._status("measuring the paper's design")
            scores = state.paper or [Score(design=paper)]
            state.paper = hard_frames.measure(scores, len(hard_frames), self._after(_PAPER_SHARE))
        self._save()

    def _paper_design(self) -> Design | None:
        """With the core options that suit the goal, so that the comparison is fair."""
        code = self.space.start.code
        options = measure.baselines(code).paper
        if options is not None and self.space.search != "widths":
            with suppress(InputError):
                design = measure.baseline(code, options, exact=not self.space.hardware)
                if measure.block_seconds(design) < 2 * _PAPER_SHARE * self.seconds:
                    return best_core(design, self.goal, ()).design

    def _measure_reference(self, design: Design) -> None:
        hard_frames, state, screen = self.hard_frames, self.state, self.noise.screen
        drops = measure.reference_drops(self.goal.max_loss)
        scores = state.reference or [Score(design=design, drop=drop) for drop in drops]
        started = time.monotonic()
        like = Score(design=screen, drop=drops[0])
        [anchor] = hard_frames.measure([like], len(hard_frames), math.inf)
        slower = measure.frame_work(design) / measure.frame_work(screen)
        a_frame = (time.monotonic() - started) / len(hard_frames) * slower * len(drops)
        # With a FER as the goal the reference only labels the report, so it may be left out.
        needed = self.goal.max_loss is not None
        if not needed and _FEWEST_REFERENCE_FRAMES * a_frame > _REFERENCE_SHARE * self.seconds:
            return
        soft, hard = self._after(_REFERENCE_SHARE), self._after(3 * _REFERENCE_SHARE)
        frames = min(each.seen for each in scores)
        while True:
            self.curve = measure.loss_curve(hard_frames, scores, anchor)
            deadline = hard if needed and self.curve is None else soft
            if frames >= len(hard_frames) or time.monotonic() > deadline:
                break
            self._status(f"measuring the reference: {frames:,} of {len(hard_frames):,} hard frames")
            # Small steps keep the points of the curve level with each other at a deadline.
            frames = min(frames + max(frames // 4, 64 * self.pool.size), len(hard_frames))
            state.reference = scores = hard_frames.measure(scores, frames, deadline)

    def _confirm_deadline(self, search: Search, synth: bool) -> float:
        luts = search.leader(search.aim).cost.luts if synth and search.front else None
        reserve = 2 * synthesis_seconds(luts) if luts else 0
        return self.end - min(reserve, _SYNTHESIS_SHARE * self.seconds)

    def search(self, most: float, errors: int, *, synth: bool) -> Search:
        hard_frames, state, goal = self.hard_frames, self.state, self.goal
        limit = goal.max_fer or (self.curve.fers[goal.max_loss or 0] if self.curve else 0)
        # The aim lies below the limit by the luck that the best of many trials is likely to have.
        # A loss is judged on the same noise as its reference, which leaves less to luck.
        allowed, luck = limit * hard_frames.drawn, 2 if goal.max_fer else 1.4
        aim = allowed * max(0.7, 1 - luck / math.sqrt(min(allowed, errors)))
        search = Search(goal, self.space, hard_frames, aim)
        search.tried, search.dropped_early = set(state.tried), state.dropped_early
        search.resume(state.front)
        entries, saved = search.untried(self.space.seeds(), 100, nearby=False), time.monotonic()
        try:
            while len(search.tried) < most:
                # Where no decoder can meet the goal, the first designs show how near one comes.
                entries = entries or ([] if self.ml_bound else search.propose(GENERATION))
                deadline = self._confirm_deadline(search, synth) - _CONFIRM_SHARE * self.seconds
                if not entries or (search.front and time.monotonic() > deadline):
                    break
                # The first design has no rival to be dropped against, and is always finished.
                size = int(min(GENERATION, most - len(search.tried))) if search.front else 1
                search.race(entries[:size], deadline if search.front else math.inf)
                entries = entries[size:]
                self._status(f"{len(search.tried):,} candidates; best {self._leader(search)}")
                if time.monotonic() > saved + _SAVE_SECONDS:
                    self._keep(search)
                    saved = time.monotonic()
        finally:
            self._keep(search)
        if not search.front:
            raise CheckError(f"{self.path} holds no usable design; delete it")
        return search

    def _leader(self, search: Search) -> str:
        leader = self.candidate(search.leader(search.aim))
        area = f", about {leader.cost.luts:,} LUTs" if leader.cost.luts else ""
        name, work = work_of(leader.design, self.goal)
        return f"{work:,} {name}{area}, FER {leader.fer:.2e}"

    def _keep(self, search: Search) -> None:
        self.state.front = [each.score for each in search.front]
        self.state.tried, self.state.dropped_early = sorted(search.tried), search.dropped_early
        self._save()

    def confirm(self, search: Search, errors: int, *, synth: bool) -> list[Candidate]:
        finalists = [self.candidate(each) for each in choose_finalists(search)]
        # A later run must not confirm on noise that has already had a say.
        first = self.state.fresh
        self.state.fresh += _FRESH_FRAMES_A_RUN
        self._save()
        confirmations = measure.confirm(
            [each.design for each in finalists],
            self.goal,
            self.hard_frames.noise,
            self.curve,
            self.pool,
            reference=self.space.reference,
            first=first,
            errors=errors,
            deadline=max(self._confirm_deadline(search, synth), self._after(_LEAST_CONFIRM_SHARE)),
            progress=lambda frames: self._status(f"confirming on fresh noise: {frames:,} frames"),
        )
        pairs = zip(finalists, confirmations, strict=True)
        return [replace(each, confirmation=confirmation) for each, confirmation in pairs]

    def candidate(self, entry: Entry) -> Candidate:
        frames, errors = self.hard_frames.covered(entry.score), entry.score.errors
        loss = self.curve.loss(errors / frames) if self.curve and errors else None
        return Candidate(cost=entry.cost, frames=frames, frame_errors=errors, loss_db=loss)

    def paper(self) -> Candidate | None:
        score = next((each for each in self.state.paper if each.seen), None)
        return score and self.candidate(Entry(cost_of(score.design, self.goal), score))
