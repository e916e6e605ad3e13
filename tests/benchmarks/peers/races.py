"""Side-by-side timings. A time of infinity is a failure."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from contender import Contender
from form import Array
from ours import Pipg
from task import Task
from tuning import HOPELESS, Trial, finalists, timed

# Of solving, for a quick solver's median in one round.
ROUND_SECONDS = 0.01
# A run longer than this is steady enough to be repeated only if it could be the fastest.
LONG_SECONDS = 0.1
# Ours start in a new process, where the first two solves touch new pages.
LEAST_REPEATS = 5


@dataclass
class Result:
    """One row of a table. In a ratio, our failure counts as the time limit."""

    name: str
    active: float  # inequalities; of a loop, at the median step
    limit: float
    ours: float
    peers: dict[str, float]
    first: float | None  # our first solve in a new process
    settings: dict[str, str]  # that gave each solver's time

    @property
    def fastest_peer(self) -> str:
        return min(self.peers, key=lambda name: self.peers[name])

    def counts(self, peer: str | None = None) -> bool:
        """Towards a mean. Without an active inequality, a problem is one linear solve."""
        return self.active > 0 and self.ratio(peer) < np.inf

    def ratio(self, peer: str | None = None, first: bool = False) -> float:
        theirs = self.peers.get(peer or self.fastest_peer, np.inf)
        ours = self.first if first and self.first else self.ours
        return theirs / min(ours, self.limit)


def fastest_of(entries: dict[str, list[Trial]], measure: Callable[[Array], float]) -> float:
    """Among the peers, so that none is given up for being slower than we are."""
    trials = [trial for name, trials in entries.items() if name != Pipg.name for trial in trials]
    return min((measure(trial.times) for trial in trials), default=np.inf)


def median_step(times: Array) -> float:
    return float(np.median(times))


def worst_step(times: Array) -> float:
    return float(times.max())


class Race:
    """Each solver is tuned and checked. Then they take turns, and each step's median counts."""

    def __init__(
        self, task: Task, peers: Sequence[type[Contender]], rounds: int, limit: float
    ) -> None:
        self.task, self.limit = task, limit
        self.entries: dict[str, list[Trial]] = {}
        kinds: list[type[Contender]] = [Pipg, *peers]
        for kind in kinds:
            if kind.can_solve(task):
                fastest = fastest_of(self.entries, worst_step)
                self.entries[kind.name] = finalists(kind, task, limit, fastest)
        self.firsts: list[float] = []
        self.take_turns(rounds)

    def deserves_rounds(self, trial: Trial) -> bool:
        behind = min(
            m(trial.times) / fastest_of(self.entries, m) for m in (median_step, worst_step)
        )
        allowed = 2 if trial.times.sum() > LONG_SECONDS else HOPELESS
        return isinstance(trial.solver, Pipg) or behind <= allowed

    def take_turns(self, rounds: int) -> None:
        trials = [t for trials in self.entries.values() for t in trials if self.deserves_rounds(t)]
        runs: list[list[Array]] = [[] for _ in trials]
        for _ in range(rounds):
            for trial, times in zip(trials, runs, strict=True):
                repeats = trial.repeats_in(ROUND_SECONDS)
                is_our_solve = isinstance(trial.solver, Pipg) and not self.task.is_loop
                if is_our_solve:
                    self.firsts.append(timed(trial.solver, self.task, 1)[1][0])
                    repeats = max(repeats, LEAST_REPEATS)
                times.append(timed(trial.solver, self.task, repeats)[1])
        for trial, times in zip(trials, runs, strict=True):
            trial.times = np.median(times, axis=0)

    def result(self, measure: Callable[[Array], float]) -> Result:
        times, settings = dict.fromkeys(self.entries, np.inf), {}
        for name, trials in self.entries.items():
            if trials:
                best = min(trials, key=lambda trial: measure(trial.times))
                options = {"tol": best.solver.tol} | best.solver.options
                times[name] = measure(best.times)
                settings[name] = " ".join(f"{key}={value:g}" for key, value in options.items())
        first = None if self.task.is_loop else float(np.median(self.firsts or [np.inf]))
        ours = times.pop(Pipg.name)
        active = float(np.median([self.task.active[step] for step in self.task.timed]))
        return Result(self.task.path.stem, active, self.limit, ours, times, first, settings)
