"""The search of `mfprpa tune` against Optuna's TPE, which this needs: pip install optuna.

Both look for the fewest FODs that keep RM(6,2) at 5 bits under one error count on one bank of
frames, from the same starting designs and with the same number of candidates.
"""

import math
import statistics
import time

import optuna

from mfprpa.model import Design
from mfprpa.model._common._search_space import CORRECTIONS, SCALES
from mfprpa.model._rpa._parameters import OWN_WEIGHTS
from mfprpa.sim import Goal
from mfprpa.sim._parallel._pool import open_pool
from mfprpa.sim._tune._measure import HardFrames, Noise, gather_hard_frames, screen_design
from mfprpa.sim._tune._search import GENERATION, Search, Space

GOAL = Goal(ebn0=3, max_fer=0.0045)
SPACE = Space(start=Design(m=6, r=2), pins={"bits": 5}, search="all", hardware=False)
CANDIDATES, SEEDS, MOST_ITERATIONS = 300, 3, 4
CHOICES = {
    "select": ("uniform", "cyclic", "spread", "unique"),
    "rule": ("min-sum", "corrected"),
    "reed": (False, True),
}
LADDERS = {"scale": SCALES, "correction": CORRECTIONS, "own_weight": OWN_WEIGHTS, "gain": range(5)}


def racing(hard_frames: HardFrames, aim: float) -> float:
    search = Search(GOAL, SPACE, hard_frames, aim)
    search.race(search.untried(SPACE.seeds(), 100, nearby=False), math.inf)
    while left := min(GENERATION, CANDIDATES - len(search.tried)):
        search.race(search.propose(left), math.inf)
    best = search.leader(aim).score
    return best.design.fods if best.errors <= aim else math.inf


def tpe(hard_frames: HardFrames, aim: float) -> float:
    passing = [math.inf]

    def objective(trial: optuna.Trial) -> float:
        iterations = trial.suggest_int("iterations", 1, MOST_ITERATIONS)
        plan = [trial.suggest_int(f"count{j}", 1, 63, log=True) for j in range(iterations)]
        options = {name: trial.suggest_categorical(name, each) for name, each in CHOICES.items()}
        for name, ladder in LADDERS.items():
            options[name] = ladder[trial.suggest_int(name, 0, len(ladder) - 1)]
        design = SPACE.start.replace(plan=plan, **options)
        errors = hard_frames.sample.failures(design).sum()
        if errors <= aim:
            passing.append(design.fods)
        return math.log(design.fods) + 8 * max(0, math.log(errors / aim))

    study = optuna.create_study(sampler=optuna.samplers.TPESampler(seed=hard_frames.noise.seed))
    for design in SPACE.seeds():
        study.enqueue_trial(
            {"iterations": design.iterations}
            | {f"count{j}": each.count for j, each in enumerate(design.plan.iterations)}
            | {name: getattr(design, name) for name in CHOICES}
            | {name: ladder.index(getattr(design, name)) for name, ladder in LADDERS.items()}
        )
    study.optimize(objective, n_trials=CANDIDATES)
    return min(passing)


def main() -> None:
    optuna.logging.set_verbosity(optuna.logging.WARNING)
    results: dict[str, list[tuple[float, float]]] = {"racing": [], "tpe": []}
    with open_pool(workers=1) as pool:
        for seed in range(SEEDS):
            screen = screen_design(SPACE.start.code)
            hard_frames = HardFrames(
                Noise(screen=screen, channel=GOAL._channel, seed=seed, margin=1.25), pool
            )
            gather_hard_frames(hard_frames, GOAL, errors=600, seconds=1e6, grown=lambda: None)
            for method in (racing, tpe):
                start = time.process_time()
                fods = method(hard_frames, (GOAL.max_fer or 0) * hard_frames.drawn)
                results[method.__name__].append((fods, time.process_time() - start))
    for name, runs in results.items():
        fods, seconds = zip(*runs, strict=True)
        print(
            f"{name:<6}  FODs {fods}, median {statistics.median(fods)}; "
            f"{statistics.mean(seconds):.1f} s of CPU a run"
        )


if __name__ == "__main__":
    main()
