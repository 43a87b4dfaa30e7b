"""What every interactive shares: its script, the scene that it sends, and its still picture.

A subclass marks the traits that it computes from with `scene_input`. Whenever one changes,
`_compute_scene` makes a new scene, which the script draws.
"""

import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any

import numpy as np
import traitlets
from anywidget import AnyWidget
from numpy.typing import ArrayLike

from kmeans_course import plots
from kmeans_course.core.habits import explains_keywords
from kmeans_course.core.inputs import Points, as_points
from kmeans_course.plots.geometry import suits_equal_axes
from kmeans_course.plots.png import png_base64
from kmeans_course.plots.reading import with_gaps
from kmeans_course.plots.style import literal
from kmeans_course.widgets.traits import scene_input, to_json

MOST_DRAWN = 5000
Names = Sequence[str] | None  # of the axes; a DataFrame brings its own
Scene = dict[str, Any]
_IMPORT = re.compile(r'^import .* from "\./(.+)";$', re.MULTILINE)


def static_text(name: str) -> str:
    """Return a script or a style sheet from the folder `static`."""
    return (files("kmeans_course.widgets") / "static" / name).read_text(encoding="utf-8")


def es_module(name: str) -> str:
    """Join an ES module to those it imports: anywidget loads one text, which has no neighbours."""
    sources: dict[str, str] = {}

    def include(name: str) -> None:
        source = static_text(name)
        for needed in _IMPORT.findall(source):
            include(needed)
        sources[name] = _IMPORT.sub("", source)

    include(name)
    return "\n".join(sources.values())


def typed_array(array: np.ndarray) -> Scene:
    """Send a long array as bytes. The script gets a flat typed array."""
    whole = array.dtype.kind != "f"
    return {"whole": whole, "bytes": array.astype("<i2" if whole else "<f8").tobytes()}


def thinned_rows(n: int, most: int) -> np.ndarray:
    """Return every row number, or `most` of them at random: the same ones on every call."""
    return np.sort(np.random.default_rng(0).permutation(n)[:most])


class Interactive(AnyWidget):
    """A scene for the browser, and a picture for readers who have no kernel."""

    _css = static_text("style.css")
    _style = traitlets.Dict({"colors": plots.COLORS, "markers": plots.MARKERS}).tag(sync=True)
    _scene = traitlets.Dict().tag(sync=True)
    # ipywidgets 7 has this method. IPython would call it, and not `_repr_mimebundle_`.
    _ipython_display_ = None

    def __init__(self, **state: Any) -> None:
        super().__init__(**state)
        self._busy = False
        self._refresh(None)
        self.observe(self._refresh, self.trait_names(scene_input=True))

    def _reconcile(self, changed: str) -> None:
        """Bring the other traits into line with the one that has just changed."""

    def _compute_scene(self) -> Scene:
        raise NotImplementedError

    def _draw_still(self) -> None:
        """Draw the present state on a new matplotlib figure."""
        raise NotImplementedError

    def _refresh(self, change: Any) -> None:
        if self._busy:
            return
        self._busy = True
        try:
            with self.hold_sync():
                if change:
                    self._reconcile(change.name)
                scene = self._compute_scene()
                self._scene = to_json({**scene, "inputs": self.trait_values(scene_input=True)})
        finally:
            self._busy = False

    def __repr__(self) -> str:
        return f"Interactive: {(type(self).__doc__ or '').splitlines()[0]}"

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        # anywidget gives each instance a class of its own, which would lose the docstring.
        cls.__doc__ = cls.__doc__ or cls.__mro__[1].__doc__
        if "__init__" in vars(cls):
            cls.__init__ = explains_keywords(cls.__init__)  # type: ignore[method-assign]

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict, dict]:
        import matplotlib.pyplot as plt

        bundle, metadata = super()._repr_mimebundle_(**options) or ({}, {})
        # This loads the backend. Within `ioff`, that would leave later figures unshown.
        plt.draw_if_interactive()
        with plt.ioff():
            self._draw_still()
        figure = plt.gcf()
        try:
            caption = "A still picture. Run this cell in JupyterLab to play with it."
            figure.supxlabel(caption, fontsize=9, style="italic", color="#555555")
            still = png_base64(figure, dpi=100, facecolor="white")
        finally:
            plt.close(figure)
        return {**bundle, "image/png": still}, metadata


class OnPoints(Interactive):
    """An interactive about a set of points: the learner's own, or one of some samples."""

    dataset = scene_input(traitlets.Unicode())

    def _offer_datasets(
        self, X: ArrayLike | None, names: Names, samples: dict[str, Points], *, wide: bool = False
    ) -> Points:
        """Note the data sets on offer, and return the first. `wide` allows more than 2 columns."""
        self._datasets = dict(samples)
        self._names = list(map(str, getattr(X, "columns", []) if names is None else names))
        if isinstance(names, str) or (names is not None and len(names) < 2):
            raise ValueError(f"names is {names!r}. Give one for each axis, such as ['x', 'y'].")
        self._from_table = hasattr(X, "columns")
        self._complete: Any = np.ones(0, dtype=bool)  # the learner's rows that have no gap
        if X is not None:
            own = with_gaps(X)
            self._complete = ~np.isnan(own).any(axis=1)
            # A few rows with gaps are left out. If there are many, `as_points` says where they are.
            own = own[self._complete] if self._complete.mean() > 0.5 else as_points(X)
            if own.shape[1] < 2 or (own.shape[1] > 2 and not wide):
                raise ValueError(
                    f"X has {own.shape[1]} column(s), and {type(self).__name__} draws a plane. "
                    "Pass two: X[:, :2] of a wider array, table[['a', 'b']] of a DataFrame, "
                    "or np.c_[X, 0 * X] for a single column."
                )
            self._datasets = {"your data": own, **samples}
        return next(iter(self._datasets.values()))

    def __init__(self, **state: Any) -> None:
        super().__init__(dataset=next(iter(self._datasets)), **state)

    @traitlets.validate("dataset")
    def _check_dataset(self, proposal: Any) -> str:
        if proposal.value not in self._datasets:
            raise ValueError(f"dataset is {proposal.value!r}. Choose from {list(self._datasets)}.")
        return proposal.value

    @property
    def X(self) -> Points:
        """The points on show, followed by any that were added by hand."""
        chosen = self._datasets[self.dataset]
        return np.vstack([chosen, self._added]) if len(self._added) else chosen.copy()

    @property
    def _added(self) -> Points:
        return getattr(self, "added", np.empty((0, 2)))

    @property
    def _drawn_rows(self) -> np.ndarray:
        n = len(self._datasets[self.dataset])
        return np.r_[thinned_rows(n, MOST_DRAWN), n : n + len(self._added)]

    @property
    def _axis_names(self) -> list[str]:
        first = self.dataset == next(iter(self._datasets))
        return self._names if first and self._names else ["feature 1", "feature 2"]

    @property
    def _equal_axes(self) -> bool:
        table = self._from_table and self.dataset == "your data"
        return suits_equal_axes(self._datasets[self.dataset], table=table)

    def _notes_on_own_data(self) -> list[str]:
        notes = []
        if self.dataset == "your data" and not self._complete.all():
            gaps, n = (~self._complete).sum(), len(self._complete)
            notes.append(f"Left out: {gaps:,} of the {n:,} rows, which have gaps.")
        if not self._equal_axes:
            notes.append(
                "The axes differ in scale, and the wider column decides the distances. "
                "If their units differ, standardise the columns."
            )
        return notes

    def _points_scene(self) -> Scene:
        """The part of a scene that `Plot.map` and `Plot.points` need."""
        X, chosen, drawn = self.X, self._datasets[self.dataset], self._drawn_rows
        n, d = X.shape
        notes = self._notes_on_own_data()
        if len(drawn) < n:
            notes.append(f"Drawing {len(drawn):,} of the {n:,} points. The numbers use them all.")
        if d > 2:
            notes.append(f"Drawing the first 2 of the {d} columns. Distances use them all.")
        return {
            "points": typed_array(X[drawn, :2]),
            "bounds": [chosen.min(axis=0)[:2], chosen.max(axis=0)[:2]],
            "names": self._axis_names,
            "equal": self._equal_axes,
            "datasets": list(self._datasets),
            "note": " ".join(notes),
            "n": n,
            "d": d,
        }

    def _scatter(self, labels: np.ndarray | None, centers: Points | None, **options: Any) -> None:
        """`plots.clusters` of the points that are drawn."""
        drawn = self._drawn_rows
        labels = None if labels is None else labels[drawn]
        plots.clusters(self.X[drawn], labels, centers, **self._still_axes, **options)

    @property
    def _still_axes(self) -> dict[str, Any]:
        """The options that give a still picture the axes of the live one."""
        return {"names": list(map(literal, self._axis_names)), "equal": self._equal_axes}
