"""Local search past Lloyd's fixed point, by two moves that Lloyd's algorithm cannot make.

A *swap* merges two clusters that are cheap to merge, and spends the centre that this frees on
splitting a cluster whose error is large. A *single-point move* sends a point to a centre that is
not its nearest, which can pay because both means then shift. Lloyd's algorithm runs after each.

Small data has many fixed points whose J differs by a fraction of about K/n, the share of one
point in its cluster. Trials there are cheap, so the search lasts longer, lets centres jump at
random, and may step to a result that is worse by that much in order to leave it for a better.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy import ndarray

from kmeans_course.core import Run
from kmeans_course.core.inputs import Labels, Points, Values
from kmeans_course.core.steps import chunks, distance_table

PATIENCE = 4  # failed swaps in a row that end the search, unless the problem is small
SMALL_PROBLEM = 60_000  # a search may fail (this / nK)² times, up to (2K)² and 400
PROBE_UPDATES = 3  # updates between looks at whether a trial can still win
MIN_PROGRESS = 1e-4  # a smaller relative fall in J is kept, but does not extend the search


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """A search on X, with positive weights, that borrows its arithmetic from an engine."""

    X: ndarray
    weights: Values
    rng: np.random.Generator
    lloyd: Callable[..., Run]  # lloyd(centers), or lloyd(centers, most_updates)
    errors: Callable[[ndarray, Labels, Points], Values]
    distance_table: Callable[[ndarray, Points], Points]

    def refine(self, run: Run) -> Run:
        """Return the run of lowest J that the search meets, starting with `run` itself."""
        n, k = len(self.X), len(run.centers)
        if k == 1 or not _uses_every_center(run):
            return run
        patience = max(PATIENCE, min(SMALL_PROBLEM // (n * k), 2 * k, 20) ** 2)
        best, failures = run, 0
        n_swaps = max(1, k // 8)  # many at once, until that fails
        costs = self._costs(run)
        while failures < patience and best.inertia > 0:
            if failures < PATIENCE and k > 2:
                centers, J = self._swap(run, costs, n_swaps, noise=0.3 * failures)
            else:
                centers, J = self._jump(run, costs)
            moved = (centers != run.centers).any()
            trial = self._run_trial(centers, J, best.inertia) if moved else None
            ratio = trial.inertia / best.inertia if trial else np.inf
            if trial and (ratio < 1 or (trial.converged and ratio < 1 + 2 * k / n)):
                run, costs = trial, self._costs(trial)
                best = trial if ratio < 1 else best
            if ratio < 1 - MIN_PROGRESS:
                failures = 0
            elif n_swaps > 1:
                n_swaps //= 2
            else:
                failures += 1
        return self._move_points_repeatedly(best)

    def _costs(self, run: Run) -> Values:
        return self.weights * self.errors(self.X, run.labels, run.centers)

    def _swap(self, run: Run, costs: Values, n_swaps: int, noise: float) -> tuple[Points, float]:
        """Make up to `n_swaps` promising swaps. Return the centres, and J after the merges."""
        centers, J, free = run.centers.copy(), run.inertia, np.ones(len(run.centers), dtype=bool)
        mass, error = np.bincount(run.labels, self.weights), np.bincount(run.labels, costs)
        rise = _merge_costs(centers, mass)
        cheap = iter(self._noisy_order(rise.min(axis=1), noise))
        for c in self._noisy_order(-error, noise)[:n_swaps]:
            if not free[c] or error[c] == 0:
                continue
            free[c] = False
            a = next(a for a in cheap if free[a])
            free[a] = False
            b = np.where(free, rise[a], np.inf).argmin()
            if rise[a, b] > 2 * error[c]:
                break  # even a perfect split would not repay half of this
            free[b], J = False, J + rise[a, b]
            centers[b] += (centers[a] - centers[b]) * (mass[a] / (mass[a] + mass[b]))
            # Two centres close together cut c in half. In many dimensions, a centre set down
            # on a point of c would win that point alone.
            step = 0.01 * (self._draw_point(np.where(run.labels == c, costs, 0)) - centers[c])
            centers[a], centers[c] = centers[c] + step, centers[c] - step
        return centers, J

    def _jump(self, run: Run, costs: Values) -> tuple[Points, float]:
        """Move one centre, more likely a cheap one, to a point drawn as in k-means++."""
        centers = run.centers.copy()
        rise = _merge_costs(centers, np.bincount(run.labels, self.weights)).min(axis=1)
        a = self._noisy_order(rise, noise=1.5)[0]
        centers[a] = self._draw_point(costs)
        return centers, run.inertia + rise[a]

    def _noisy_order(self, values: ndarray, noise: float) -> Labels:
        return np.argsort(values * self.rng.lognormal(0, noise, len(values)), kind="stable")

    def _draw_point(self, odds: Values) -> Values:
        return self.X[self.rng.choice(len(odds), p=odds / odds.sum())]

    def _run_trial(self, centers: Points, J: float, target: float) -> Run | None:
        """Run Lloyd's algorithm, but give up once J falls too slowly to get below `target`."""
        run = self.lloyd(centers, PROBE_UPDATES)
        while not run.converged and 0 < run.inertia - target < J - run.inertia:
            J, run = run.inertia, self.lloyd(run.centers, PROBE_UPDATES)
        if not run.converged and run.inertia < target:
            run = self.lloyd(run.centers)
        if not _uses_every_center(run):
            return None
        near_miss = target < run.inertia < target * (1 + 4 * len(centers) / len(self.X))
        return self._move_points_repeatedly(run) if run.converged and near_miss else run

    def _move_points_repeatedly(self, run: Run) -> Run:
        """Alternate single-point moves with Lloyd's algorithm, for as long as that pays."""
        while (centers := self._move_points(run)) is not None:
            before, trial = run.inertia, self.lloyd(centers)
            if trial.inertia < before and _uses_every_center(trial):
                run = trial
            if not run.inertia < before * (1 - MIN_PROGRESS):
                break
        return run

    def _move_points(self, run: Run) -> Points | None:
        """Return the means after one round of single-point moves, or None if no move pays."""
        centers, mass = run.centers.copy(), np.bincount(run.labels, self.weights)

        def changes(rows: slice) -> Points:
            """ΔJ / w = m_b / (m_b + w) ‖x − μ_b‖² − m_a / (m_a − w) ‖x − μ_a‖², from a to b."""
            a, w = run.labels[rows], self.weights[rows]
            D, own = self.distance_table(self.X[rows], centers), (np.arange(len(a)), a)
            rest = np.where(mass[a] - w > 1e-9 * w, mass[a] - w, np.inf)  # a lone point stays
            saving = D[own] * (mass[a] / rest)
            D[own] = np.inf
            return D * (mass / (mass + w[:, None])) - saving[:, None]

        pays = [changes(rows).min(axis=1) < 0 for rows in chunks(len(self.X), len(centers))]
        movers = np.flatnonzero(np.concatenate(pays))
        for i in movers:
            change = changes(slice(i, i + 1))[0]  # again, since earlier moves shifted the means
            if change.min() < 0:
                for k, w in (run.labels[i], -self.weights[i]), (change.argmin(), self.weights[i]):
                    mass[k] += w
                    centers[k] += (self.X[i] - centers[k]) * (w / mass[k])
        return centers if len(movers) else None


def _merge_costs(centers: Points, mass: ndarray) -> Points:
    """Merging clusters a and b raises J by exactly ‖μ_a − μ_b‖² / (1/m_a + 1/m_b)."""
    rise = distance_table(centers, centers) / (1 / mass[:, None] + 1 / mass)
    np.fill_diagonal(rise, np.inf)
    return rise


def _uses_every_center(run: Run) -> bool:
    return bool(np.bincount(run.labels, minlength=len(run.centers)).all())
