"""The state that an interactive shares with the browser: its kinds, its checks and its JSON."""

from typing import Any, TypeVar

import numpy as np
import traitlets

from kmeans_course.core.inputs import Points, as_points

_Trait = TypeVar("_Trait", bound=traitlets.TraitType)


def to_json(value: Any, _widget: Any = None) -> Any:
    """Make a value fit for JSON, which has no arrays, NaN or infinity."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


def scene_input(trait: _Trait) -> _Trait:
    """Mark a trait that either side may set, and that the scene is computed from."""
    return trait.tag(sync=True, scene_input=True, to_json=to_json)


class Count(traitlets.CInt):
    """A whole number, of Python's kind or NumPy's."""

    def validate(self, obj: Any, value: Any) -> int:
        least = self.min or 0
        if not isinstance(value, int | np.integer) or value < least:
            raise ValueError(f"{self.name} is {value!r}. Use a whole number, {least} or more.")
        return super().validate(obj, value)


class Positions(traitlets.TraitType):
    """Places in the plane: an (m, 2) array, or one (2,) position if `single`."""

    def __init__(self, *, single: bool = False, may_be_empty: bool = False) -> None:
        super().__init__()
        self.single, self.may_be_empty = single, may_be_empty

    def make_dynamic_default(self) -> Points:
        return np.empty((0, 2))

    def validate(self, obj: Any, value: Any) -> Points:
        if self.may_be_empty and np.size(value) == 0:
            return np.empty((0, 2))
        table = as_points([value] if self.single else value, str(self.name)).copy()
        if table.shape[1] != 2:
            raise ValueError(f"{self.name} has shape {np.shape(value)}. Give each place as [x, y].")
        return table[0] if self.single else table
