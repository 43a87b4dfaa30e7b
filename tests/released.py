"""Describe the public interface as plain data, to compare it with what a release stored.

python tests/released.py > tests/stored/VERSION/interface.json
"""

import importlib
import inspect
import json
import re
from importlib.metadata import entry_points

import numpy as np
import typer.main

import kmeans_course as kc

# Every name in these modules' `__all__` is public, and so are the names listed here.
MODULES = {
    "kmeans_course": [],
    "kmeans_course.analysis": [],
    "kmeans_course.core": [],
    "kmeans_course.core.algorithm": ["fill_empty_clusters"],
    "kmeans_course.data": [],
    "kmeans_course.plots": [],
    "kmeans_course.practice": [],
    "kmeans_course.scale.dask_engine": ["assign", "kmeans_parallel", "lloyd"],
    "kmeans_course.scale.torch_engine": [
        *("assign", "inertia_by_k", "kmeans_plus_plus", "lloyd"),
        *("silhouette_samples", "silhouette_score"),
    ],
    "kmeans_course.variants": [],
    "kmeans_course.variants.robust": ["k_medians", "k_medoids"],
    "kmeans_course.widgets": [],
}


def public(module_name):
    """Return a module's public objects by name, with the methods that we wrote for its classes."""
    module = importlib.import_module(module_name)
    names = sorted({*getattr(module, "__all__", []), *MODULES[module_name]})
    found = {name: getattr(module, name) for name in names}
    for name, item in list(found.items()):
        for method, function in inspect.getmembers_static(item, inspect.isfunction):
            ours = (function.__module__ or "").startswith("kmeans_course")
            if inspect.isclass(item) and ours and not method.startswith("_"):
                found[f"{name}.{method}"] = function
    return found


def parameters(item):
    """Return each parameter as [name, kind, default]. A default of None means that it has none."""
    if not callable(item):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else _written(p.default)]
        for p in inspect.signature(
            item.__init__ if inspect.isclass(item) else item
        ).parameters.values()
        if p.name != "self"
    ]


def _written(default):
    if inspect.isfunction(default):
        return default.__name__
    return re.sub(r" at 0x\w+", "", repr(default))


def results():
    """Return an example of each kind of object that the course hands back."""
    from kmeans_course import analysis, data, variants, widgets

    X, _ = data.blobs(60, centers=3)
    run, clustering = kc.lloyd(X, X[:3], history=True), analysis.cluster_table(data.penguins())
    return {
        "lloyd": run,
        "lloyd.history": run.history[0],
        "gap_statistic": kc.gap_statistic(X, [1, 2, 3], 0),
        "choose_k": kc.choose_k(X, [1, 2, 3], 0),
        "k_medians": variants.k_medians(X, X[:3]),
        "k_medoids": variants.k_medoids(X, X[:3]),
        "fuzzy_c_means": variants.fuzzy_c_means(X, X[:3]),
        "mini_batch": variants.mini_batch(X, X[:3], batch_size=10, n_steps=2, rng=0),
        "x_means": variants.x_means(X, 4, 0),
        "g_means": variants.g_means(X, 4, 0),
        "KMeans": kc.KMeans(3, random_state=0).fit(np.asarray(X)),
        "cluster_table": clustering,
        "cluster_table.evidence": clustering.evidence,
        **{name: getattr(widgets, name)() for name in widgets.__all__},
    }


def attributes(result):
    """Return the public attributes of an object, less those of the library that it builds on."""
    foreign = [c for c in type(result).__mro__ if c.__module__.split(".")[0] in _LIBRARIES]
    inherited = {name for cls in foreign for name in dir(cls)}
    return sorted(name for name in set(dir(result)) - inherited if not name.startswith("_"))


_LIBRARIES = ("anywidget", "ipywidgets", "traitlets", "sklearn")


def commands():
    """Return each command's arguments and flags, with their defaults."""
    (script,) = entry_points(group="console_scripts", name="kmeans-course")
    group = typer.main.get_command(importlib.import_module(script.module).app)
    return {
        name: {
            flag: "required" if option.required else str(option.default)
            for option in command.params
            for flag in [*option.opts, *option.secondary_opts]
        }
        for name, command in group.commands.items()
    }


if __name__ == "__main__":
    interface = {
        "modules": {m: {n: parameters(item) for n, item in public(m).items()} for m in MODULES},
        "results": {name: attributes(result) for name, result in results().items()},
        "commands": commands(),
    }
    print(json.dumps(interface))
