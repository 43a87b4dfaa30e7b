"""The book's `conf.py`."""

from pathlib import Path
from typing import Any

from docutils import nodes
from PIL import Image

project = html_title = "k-means"
language = "en"
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

nb_execution_mode = "off"
myst_enable_extensions = ["dollarmath"]
myst_dmath_double_inline = True
myst_all_links_external = True  # `contents.relink` has already given each its address

default_role = "code"
add_module_names = False
autodoc_typehints = "none"
autodoc_preserve_defaults = True
napoleon_use_ivar = True
napoleon_use_rtype = False

html_theme = "sphinx_book_theme"
html_theme_options = {
    "home_page_in_toc": False,
    "back_to_top_button": False,  # on a phone it would cover the controls of an interactive
    "use_download_button": False,
    "use_fullscreen_button": False,
    "footer_content_items": [],
    "navbar_persistent": [],
    "pygments_light_style": "a11y-high-contrast-light",
    "pygments_dark_style": "a11y-high-contrast-dark",
}
html_favicon = str(Path(__file__).parent / "static" / "icon.svg")
html_context = {"default_mode": "auto"}
html_copy_source = False
html_scaled_image_link = False
html_css_files = ["course/live.css", "course/book.css"]
html_js_files = [("course/live.js", {"type": "module"}), ("course/book.js", {"type": "module"})]
mathjax_path = "mathjax/tex-chtml.js"


def setup(app: Any) -> None:
    app.connect("doctree-resolved", _load_figures_late)


def _load_figures_late(app: Any, tree: nodes.document, _name: str) -> None:
    """Fetch a figure only as the reader nears it, and keep its place free until then."""
    for image in tree.findall(nodes.image):
        file = Path(app.srcdir, image["uri"])
        if file.suffix == ".png" and file.is_file():
            with Image.open(file) as picture:
                image["width"], image["height"] = map(str, picture.size)
            image["loading"] = "lazy"
