"""The phases of one search (prepare, search, confirm), and how they share the time given."""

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

# The share of the whole time that each step may take. `gather_hard_frames` sets its own share, and
# the search itself gets whatever is left.
_PROBE_SHARE = 0.3
_REFERENCE_SHARE = 0.12
_PAPER_SHARE = 0.05
_CONFIRM_SHARE = 0.25
_LEAST_CONFIRM_SHARE = 0.1
_SYNTHESIS_SHARE = 0.3

_FEWEST_REFERENCE_FRAMES = 500
_SAVE_SECONDS = 2
# Each run reserves this many frame numbers for its confirmation.
_FRESH_FRAMES_A_RUN = 1 << 40


@dataclass
class Run:
    """One call of `tune`. Its phases are methods, which share a clock and the stored state.

    Attributes:
        goal: What the winner must meet.
        space: The designs that may be tried.
        noise: The stream of noisy frames.
        pool: The workers.
        state: What earlier runs of this search found. It is updated as this run goes on.
        path: The file in which `state` is kept, or None to keep nothing.
        seconds: The time for all phases together.
        tell: A function that is given lines of status.
        curve: The reference decoder's error curve, once `prepare` has measured it.
        ml_bound: A lower bound on the FER of any decoder, if `prepare` finds that it rules the goal
            out.
    """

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
        """Return the moment that lies this `share` of the whole time from now."""
        return time.monotonic() + share * self.seconds

    def _status(self, text: str) -> None:
        self.tell(f"{text}; {max(self.end - time.monotonic(), 0):.0f} s left")

    def _save(self) -> None:
        if self.path is not None:
            save_state(self.state, self.path)

    def prepare(self, errors: int) -> None:
        """Gather the hard frames, and measure the reference decoder and the paper's design on them.

        Args:
            errors: Gather frames until a design at the goal's limit would make this many errors.
        """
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
        """Return the published design, or None if there is none or it is too slow to measure.

        It gets the core options that suit the goal best, so that the comparison with it is fair.
        """
        code = self.space.start.code
        options = measure.baselines(code).paper
        if options is not None and self.space.search != "widths":
            with suppress(InputError):
                design = measure.baseline(code, options, exact=not self.space.hardware)
                if measure.block_seconds(design) < 2 * _PAPER_SHARE * self.seconds:
                    return best_core(design, self.goal, ()).design

    def _measure_reference(self, design: Design) -> None:
        """Set `curve` from the reference `design`, on as many hard frames as time allows."""
        hard_frames, state, screen = self.hard_frames, self.state, self.noise.screen
        drops = measure.reference_drops(self.goal.max_loss)
        scores = state.reference or [Score(design=design, drop=drop) for drop in drops]
        started = time.monotonic()
        # The quick screen decodes all the hard frames. That anchors the curve if the reference sees
        # only some of them, and its time predicts that of the reference.
        screen_score = Score(design=screen, drop=drops[0])
        [anchor] = hard_frames.measure([screen_score], len(hard_frames), math.inf)
        slowdown = measure.frame_work(design) / measure.frame_work(screen)
        frame_seconds = (time.monotonic() - started) / len(hard_frames) * slowdown * len(drops)
        # With a FER as the goal the reference only labels the report, so it may be left out.
        needed = self.goal.max_loss is not None
        too_slow = _FEWEST_REFERENCE_FRAMES * frame_seconds > _REFERENCE_SHARE * self.seconds
        if too_slow and not needed:
            return
        usual_deadline = self._after(_REFERENCE_SHARE)
        extended_deadline = self._after(3 * _REFERENCE_SHARE)
        frames = min(each.seen for each in scores)
        while True:
            self.curve = measure.loss_curve(hard_frames, scores, anchor)
            deadline = extended_deadline if needed and self.curve is None else usual_deadline
            if frames >= len(hard_frames) or time.monotonic() > deadline:
                break
            self._status(f"measuring the reference: {frames:,} of {len(hard_frames):,} hard frames")
            # With small steps, all points of the curve have seen about the same frames at a
            # deadline.
            frames = min(frames + max(frames // 4, 64 * self.pool.size), len(hard_frames))
            state.reference = scores = hard_frames.measure(scores, frames, deadline)

    def _confirm_deadline(self, search: Search, synth: bool) -> float:
        """Return the moment by which confirming must end, leaving time for any synthesis."""
        luts = search.leader(search.aim).cost.luts if synth and search.front else None
        reserve = 2 * synthesis_seconds(luts) if luts else 0
        return self.end - min(reserve, _SYNTHESIS_SHARE * self.seconds)

    def search(self, most: float, errors: int, *, synth: bool) -> Search:
        """Try designs on the hard frames until the time or the candidates run out.

        Args:
            most: The most candidates to try, counting those of earlier runs.
            errors: The same as for `prepare`.
            synth: Whether to leave time for synthesising the finalists.

        Returns:
            The search, with its front of best designs.
        """
        hard_frames, state, goal = self.hard_frames, self.state, self.goal
        limit = goal.max_fer or (self.curve.fers[goal.max_loss or 0] if self.curve else 0)
        # The best of many designs is likely to have been lucky on these frames. So the search aims
        # `luck` standard deviations below the errors allowed. A loss is judged on the same noise as
        # its reference, which leaves less to luck.
        allowed = limit * hard_frames.drawn
        luck = 2 if goal.max_fer else 1.4
        aim = allowed * max(0.7, 1 - luck / math.sqrt(min(allowed, errors)))
        search = Search(goal, self.space, hard_frames, aim)
        search.tried, search.dropped_early = set(state.tried), state.dropped_early
        search.resume(state.front)
        entries, saved = search.untried(self.space.seeds(), 100, nearby=False), time.monotonic()
        try:
            while len(search.tried) < most:
                # If no decoder can meet the goal, the starting designs suffice to show how near one
                # comes, and no neighbours are tried.
                entries = entries or ([] if self.ml_bound else search.propose(GENERATION))
                deadline = self._confirm_deadline(search, synth) - _CONFIRM_SHARE * self.seconds
                if not entries or (search.front and time.monotonic() > deadline):
                    break
                # The first design runs alone and to the end, so that later ones have a rival.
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
        """Return the design that is leading the search, in a few words for a line of status."""
        leader = self.candidate(search.leader(search.aim))
        area = f", about {leader.cost.luts:,} LUTs" if leader.cost.luts else ""
        name, work = work_of(leader.design, self.goal)
        return f"{work:,} {name}{area}, FER {leader.fer:.2e}"

    def _keep(self, search: Search) -> None:
        """Store the progress of `search`, so that a later run can resume from here."""
        self.state.front = [each.score for each in search.front]
        self.state.tried, self.state.dropped_early = sorted(search.tried), search.dropped_early
        self._save()

    def confirm(self, search: Search, errors: int, *, synth: bool) -> list[Candidate]:
        """Choose the finalists, and measure them on noise that no search has seen.

        Args:
            search: The finished search.
            errors: Simulate until a design at the goal's limit would make this many errors.
            synth: Whether to leave time for synthesising the finalists.
        """
        finalists = [self.candidate(each) for each in choose_finalists(search)]
        # Reserve the frames first, so that no later run confirms on noise that was used before.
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
        """Return an entry of the search as the result reports it."""
        frames, errors = self.hard_frames.covered(entry.score), entry.score.errors
        loss = self.curve.loss(errors / frames) if self.curve and errors else None
        return Candidate(cost=entry.cost, frames=frames, frame_errors=errors, loss_db=loss)

    def paper(self) -> Candidate | None:
        """Return the paper's design with its figures, or None if it was not measured."""
        score = next((each for each in self.state.paper if each.seen), None)
        if score is None:
            return None
        return self.candidate(Entry(cost_of(score.design, self.goal), score))
