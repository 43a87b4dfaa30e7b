"""A figure as text, to go inside a page or a cell's output."""

import base64
import io
from typing import Any


def png_base64(figure: Any, **options: Any) -> str:
    """Return a matplotlib figure as a PNG in base64. `options` go to `savefig`."""
    png = io.BytesIO()
    figure.savefig(png, format="png", **options)
    return base64.b64encode(png.getvalue()).decode()
