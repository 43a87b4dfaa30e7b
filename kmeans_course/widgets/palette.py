"""Colour quantisation: a photograph repainted in K colours."""

from __future__ import annotations

import io
import os
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import traitlets
from numpy.typing import ArrayLike, NDArray

from kmeans_course import core, plots
from kmeans_course.widgets.base import Scene, es_module, typed_array
from kmeans_course.widgets.traits import Count, scene_input
from kmeans_course.widgets.upload import Uploading

if TYPE_CHECKING:
    from PIL import Image

PALETTE_SIZES = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
LONGEST_SIDE, FITTED_PIXELS, MOST_PIXELS = 480, 2000, 64_000_000
_FORMATS = ("JPEG", "PNG", "GIF", "WEBP", "BMP", "TIFF")


class Palette(Uploading):
    """A photograph beside the same picture in K colours.

    k-means clusters the colours of the pixels, and each pixel gets the colour of its centre.

    Parameters
    ----------
    photo : path, Pillow image or array of shape (height, width, 3), optional
        An array holds levels from 0 to 255, or floats from 0 to 1. By default, a sample photograph.
    k : int
        The number of colours, from 1 to 64.

    Attributes
    ----------
    k : int, can be set
        The number of colours.
    photo : array of shape (height, width, 3)
        The photograph as it is shown, with no side longer than 480 pixels.
    palette : array of shape (K, 3)
        The red, green and blue of each colour, with the most common colour first.
    labels : integer array of shape (height, width)
        Each pixel's row in `palette`.
    repainted : array of shape (height, width, 3)
        The picture in those colours.
    error : float
        The root-mean-square distance from a pixel's colour to its new colour.

    Examples
    --------
    >>> from kmeans_course import widgets
    >>> photo = [[[250, 0, 0], [240, 0, 0], [0, 0, 255]]]  # two red pixels and a blue one
    >>> widgets.Palette(photo, k=2).palette.tolist()
    [[245, 0, 0], [0, 0, 255]]
    """

    _esm = es_module("palette.js")
    _if_too_large = "Save a smaller copy, or pass its path: widgets.Palette('photo.jpg')."
    _pixels = traitlets.Bytes().tag(sync=True)  # apart from the scene, to be sent only once
    k = scene_input(Count(min=1))

    def __init__(
        self, photo: ArrayLike | Image.Image | str | os.PathLike[str] | None = None, k: int = 4
    ) -> None:
        if photo is None:
            from sklearn.datasets import load_sample_image

            credit = "Photograph by danielbuechele, CC BY 2.0"
            self._set_photo(_as_image(load_sample_image("china.jpg")), credit)
        elif isinstance(photo, str | os.PathLike):
            path = Path(photo).expanduser()
            if not path.is_file():
                raise ValueError(f"There is no file at {path}. Name a JPEG or PNG file.")
            self._load_file(path.read_bytes(), path.name)
        else:
            self._set_photo(_as_image(photo), "Original")
        super().__init__(k=k)

    @traitlets.validate("k")
    def _check_k(self, proposal: traitlets.Bunch) -> int:
        if proposal.value > PALETTE_SIZES[-1]:
            raise ValueError(f"k is {proposal.value}. Use {PALETTE_SIZES[-1]} colours or fewer.")
        return proposal.value

    @property
    def photo(self) -> NDArray[np.uint8]:
        return self._photo.copy()

    @property
    def repainted(self) -> NDArray[np.uint8]:
        return self.palette[self.labels]

    @property
    def error(self) -> float:
        return float(np.sqrt(((self._photo - self.repainted.astype(float)) ** 2).sum(2).mean()))

    def _load_file(self, content: bytes, name: str) -> None:
        self._set_photo(_from_file(content), name)

    def _set_photo(self, image: Image.Image, name: str) -> None:
        from PIL import Image

        width, height = image.size
        if image.mode.startswith("I"):  # Pillow would clip 16-bit greys, not scale them
            image = Image.fromarray((np.asarray(image) // 257).astype(np.uint8))
        image = image.convert("RGBA")
        image.thumbnail((LONGEST_SIDE, LONGEST_SIDE))
        on_white = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
        self._photo, self._name = np.array(on_white.convert("RGB")), name
        shrunk = image.size != (width, height)
        self._note = f"Shrunk from {width:,} × {height:,} pixels. " if shrunk else ""
        if image.width * image.height > FITTED_PIXELS:
            self._note += f"The palette is fitted on {FITTED_PIXELS:,} pixels, "
            self._note += "and the error counts them all."
        self._exact_colors = on_white.getcolors(PALETTE_SIZES[-1])  # None if there are more

    def _fit(self, pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
        if self._exact_colors and len(self._exact_colors) <= self.k:
            return np.unique(pixels, axis=0)
        if len(pixels) > FITTED_PIXELS:
            pixels = np.random.default_rng(0).choice(pixels, FITTED_PIXELS)
        k = min(self.k, len(np.unique(pixels, axis=0)))
        return core.best_of(pixels, k, n_init=1, rng=0).centers.round().astype(np.uint8)

    def _compute_scene(self) -> Scene:
        height, width, _ = self._photo.shape
        pixels = self._photo.reshape(-1, 3)
        palette = self._fit(pixels)
        labels = core.assign(pixels, palette)
        counts = np.bincount(labels)
        order = np.argsort(-counts, kind="stable")
        self.palette = palette[order[counts[order] > 0]]
        self.labels = order.argsort()[labels].reshape(height, width)
        self._pixels = pixels.tobytes()
        return {
            "name": self._name,
            "size": [width, height],
            "sizes": sorted({*PALETTE_SIZES, self.k}),
            "palette": self.palette,
            "shares": np.bincount(self.labels.ravel()) / len(pixels),
            "labels": typed_array(self.labels),
            "distance": self.error,
            "note": self._note,
            "error": self._refusal,
        }

    def _draw_still(self) -> None:
        titles = [self._name, f"{len(self.palette)} colours: error {self.error:.1f}"]
        pictures, axes = [self._photo, self.repainted], plots.panels(2, size=(3.4, 2.8))
        for picture, title, ax in zip(pictures, titles, axes, strict=True):
            ax.imshow(picture, interpolation="nearest")
            ax.set_title(title, parse_math=False, fontsize=10)
            ax.axis("off")


def _from_file(content: bytes) -> Image.Image:
    from PIL import Image, ImageOps

    try:
        with warnings.catch_warnings(action="ignore"):  # our limit is below Pillow's warning
            image = Image.open(io.BytesIO(content), formats=_FORMATS)
            if image.width * image.height <= MOST_PIXELS:
                return ImageOps.exif_transpose(image)  # telephones store portraits sideways
    except Image.DecompressionBombError:
        pass
    except (OSError, SyntaxError, ValueError):
        raise ValueError(
            f"It is damaged, or not a picture in one of {', '.join(_FORMATS)}. Save it as a JPEG."
        ) from None
    raise ValueError(f"It has more than {MOST_PIXELS:,} pixels. Save a smaller copy.")


def _as_image(photo: ArrayLike | Image.Image) -> Image.Image:
    from PIL import Image

    if isinstance(photo, Image.Image):
        return photo
    array = np.asarray(photo)
    if not (array.size and array.ndim >= 2 and array.shape[2:] in [(), (3,), (4,)]):
        raise ValueError(f"photo has shape {array.shape}. Give it shape (height, width, 3).")
    if array.dtype.kind not in "iuf" or not ((array >= 0) & (array <= 255)).all():
        raise ValueError("photo must hold levels from 0 to 255, or floats from 0 to 1. Rescale it.")
    if array.dtype.kind == "f":
        array = (array * (255 if array.max() <= 1 else 1)).round()
    return Image.fromarray(array.astype(np.uint8))
