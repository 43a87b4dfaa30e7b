"""Measure `kmeans-course cluster`: how it grows with the rows, and how often its verdict is right.

    python benchmarks/table.py size [--rows 100000 1000000] [--noise]
    python benchmarks/table.py verdicts [--draws 20] [--rows 300]

`size` runs the whole command in a fresh process on synthetic CSV files of ten columns, beside a
plain pandas and scikit-learn script that is told K and writes no report. It needs Linux or macOS.
`verdicts` counts how often each kind of data is said to have no clusters, beside the gap rule.
"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

import numpy as np
from sklearn.datasets import load_iris, load_wine
from sklearn.preprocessing import scale

from kmeans_course import data, gap_statistic
from kmeans_course.tables.evidence import score_each_k, supported_k
from kmeans_course.tables.formats import MOST_ROWS

PEER = """
import sys, pandas as pd
from sklearn.cluster import KMeans
from sklearn.preprocessing import scale
table = pd.read_csv(sys.argv[1])
table["cluster"] = KMeans(5, n_init=10, random_state=0).fit_predict(scale(table))
table.to_csv(sys.argv[2], index=False)
"""


def measure(name, folder, *arguments):
    """Run Python with cached bytecode, print its time and peak memory, and return what it said."""
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "pyc")}
    began = time.perf_counter()
    with subprocess.Popen(
        [sys.executable, *arguments], env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as child:
        said = child.stdout.read().decode(errors="replace")
        usage = os.wait4(child.pid, 0)[2]
    peak = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e6 / 1024)
    wall, cpu = time.perf_counter() - began, usage.ru_utime + usage.ru_stime
    print(f"{name:32} {wall:6.1f} s {cpu:6.1f} s of CPU {peak:6.0f} MB", flush=True)
    return said


def size(rows, noise):
    middles = np.random.default_rng(0).normal(0, 3, (5, 10))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        file, names = folder / "table.csv", ",".join("abcdefghij")
        command = "-m", "kmeans_course", "cluster", file, "--out", folder / "out"
        for n in [200, *rows]:
            X = data.uniform(n, 10)[0] if noise else data.blobs(n, middles)[0]
            np.savetxt(file, X, "%.17g" if noise else "%.6f", ",", header=names, comments="")
            label = f"{n:,} rows" if n in rows else "warm-up"
            said = measure(f"{label}: cluster", folder, *command)
            print("   ", said[said.index("The data shows") :].splitlines()[0][:70])
            measure(f"{label}: peer", folder, "-c", PEER, file, folder / "peer.csv")
        file.write_text("1,2\n" * (MOST_ROWS + 2))
        print("   ", measure("past the limit", folder, *command))


def gaussian(rng, n, d, correlation=0.0):
    shared, own = rng.normal(size=(n, 1)), rng.normal(size=(n, d))
    return np.sqrt(correlation) * shared + np.sqrt(1 - correlation) * own


def verdicts(draws, rows):
    kinds = {
        "uniform, 2 columns": lambda rng, n: rng.random((n, 2)),
        "uniform, 10 columns": lambda rng, n: rng.random((n, 10)),
        "Gaussian, round": lambda rng, n: gaussian(rng, n, 2),
        "Gaussian, slanted": lambda rng, n: gaussian(rng, n, 2, 0.9),
        "Gaussian, 10 columns": lambda rng, n: gaussian(rng, n, 10, 0.3),
        "log-normal, 4 columns": lambda rng, n: np.exp(gaussian(rng, n, 4, 0.5)),
        "ratings from 1 to 5": lambda rng, n: (gaussian(rng, n, 3, 0.4) + 3).round().clip(1, 5),
        "2 blobs": lambda rng, n: data.blobs(n, 2, seed=rng)[0],
        "3 blobs in a triangle": lambda rng, n: data.blobs(n, 3, seed=rng)[0],
        "5 blobs, 10 columns": lambda rng, n: data.blobs(n, rng.normal(0, 3, (5, 10)), 1, rng)[0],
        "penguins": lambda rng, n: data.penguins().iloc[:, 1:],
        "Iris": lambda rng, n: load_iris().data,
        "wine": lambda rng, n: load_wine().data,
    }
    for n in rows:
        print(f"{n} rows, {draws} draws    says K = 1: ours, gap rule    our K: draws")
        for name, draw in kinds.items():
            ours, gap = Counter(), 0
            for rng in map(np.random.default_rng, range(1000, 1000 + draws)):
                X = scale(draw(rng, n))
                ours[supported_k(score_each_k(X, rng, lambda step: None))] += 1
                gap += gap_statistic(X, [1, 2], rng).k == 1
            print(f"{name:34} {ours[1]:4} {gap:9}    {dict(sorted(ours.items()))}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("what", choices=["size", "verdicts"])
    parser.add_argument("--rows", type=int, nargs="+")
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--noise", action="store_true", help="uniform noise, written to 17 digits")
    arguments = parser.parse_args()
    if arguments.what == "size":
        size(arguments.rows or [100_000, 1_000_000], arguments.noise)
    else:
        verdicts(arguments.draws, arguments.rows or [300])
