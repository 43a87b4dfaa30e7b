"""Count how often `refine=True` finds the best known J, beside ten restarts and bkmeans.

    python benchmarks/refine.py FOLDER [--seeds 20]

FOLDER holds NAME.npz files with points `X` and true labels `y` from 0, such as the sets of Fränti
and Sieranoja (2018), "K-means properties on six clustering benchmark datasets". The target is the
J that scikit-learn reaches from the true means, and a hit is within 0.1% of it. Peers get three
seeds on sets of more than 50,000 points.

"warm" is the mean time of a fit over the seeds. "fresh" is the first fit of a new process, imports
of the estimators apart, with numba's cache on disk: the mean over three seeds.
"""

import argparse
from functools import partial
from pathlib import Path

import numpy as np
from bkmeans import BKMeans
from sklearn import cluster, datasets
from stopwatch import in_fresh_process, race

from kmeans_course import KMeans

METHODS = {
    "refine": partial(KMeans, refine=True),
    "refine, fast": partial(KMeans, refine=True, engine="fast"),
    "n_init=10": partial(cluster.KMeans, n_init=10),
    "bkmeans": BKMeans,
}
FRESH = {"refine": ("kmeans_course", "refine=True"), "n_init=10": ("sklearn.cluster", "n_init=10")}
# The best known J for K = 2 to 10. A hit is within 0.001%.
IRIS = [152.347952, 78.851441, 57.228473, 46.446182, 39.039987]
IRIS += [34.298230, 29.988944, 27.786092, 25.834055]


def fit(name, X, k, seed):
    return METHODS[name](n_clusters=k, random_state=seed).fit(X).inertia_


def trials(X, k, good_enough, seeds):
    """Return a (hit, seconds) pair for each method and seed."""
    records = {name: [] for name in METHODS}
    for seed in range(seeds):
        names = [name for name in METHODS if "refine" in name or len(X) <= 50_000 or seed < 3]
        times, J = race({name: partial(fit, name, X, k, seed) for name in names}, 1, pause=0.02)
        for name in names:
            records[name].append((J[name] <= good_enough, times[name]))
    return records


def summary(name, records):
    hits, seconds = np.transpose(records)
    return f"  {name:13}{hits.sum():3.0f} of {len(hits):<3} warm {seconds.mean():.3f} s"


def fresh(name, path, k):
    module, option = FRESH[name]
    setup = f"import numpy as np; from {module} import KMeans; X = np.load({str(path)!r})['X'] * 1."
    fits = [f"KMeans({k}, {option}, random_state={seed}).fit(X)" for seed in range(3)]
    return f"  fresh {np.mean([in_fresh_process(setup, fit) for fit in fits]):.3f} s"


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=20)
    options = parser.parse_args()
    paths = sorted(options.folder.glob("*.npz"))
    if not paths:
        parser.error(f"{options.folder} has no .npz files. Pass the folder that holds the sets.")

    iris = datasets.load_iris().data
    trials(iris, 3, 0, seeds=1)  # loads or compiles the code
    for path in paths:
        with np.load(path) as file:
            X, y = file["X"].astype(float), file["y"]
        means = np.array([X[y == label].mean(axis=0) for label in np.unique(y)])
        k = len(means)
        target = cluster.KMeans(k, init=means, tol=0).fit(X).inertia_
        engine = METHODS["refine"](k).fit(X).engine_
        print(f"{path.stem}: n={len(X):,}, K={k}, target {target:.6e}, auto is {engine}")
        for name, records in trials(X, k, 1.001 * target, options.seeds).items():
            line = summary(name, records)
            if name in FRESH:
                line += fresh(name, path, k)
            print(line)

    print("Iris: K=2 to 10, ten seeds each")
    by_k = [trials(iris, k, 1.00001 * J, seeds=10) for k, J in enumerate(IRIS, start=2)]
    for name in METHODS:
        print(summary(name, [record for records in by_k for record in records[name]]))


if __name__ == "__main__":
    main()
