"""JupyterLite: the chapters and exercises in a JupyterLab that runs in the browser."""

import json
import re
import tempfile
from importlib import metadata
from pathlib import Path
from urllib.parse import quote

import nbformat

from kmeans_course.errors import CourseError
from kmeans_tools.files import write_whole
from kmeans_tools.publishing.site.contents import Page, files_beside, fill, relinked
from kmeans_tools.publishing.site.folder import files_under
from kmeans_tools.publishing.site.programs import run_module
from kmeans_tools.publishing.site.runtime import PINS
from kmeans_tools.publishing.wheels import Files

# Goes into the helper's wheel. It readies `kmeans_course.browser`, and defines no name.
STARTUP = {"startup.py": b'__import__("kmeans_course")\n'}
_SITE_PACKAGES = f"/lib/python{PINS['info']['python'].rpartition('.')[0]}/site-packages"
# Exactly what the kernel reports. With anything else, opening a notebook would change and save it,
# and the learner would no longer get its corrections.
_METADATA = {
    "kernelspec": {"name": "python", "display_name": "Python (Pyodide)", "language": "python"},
    "language_info": {
        "codemirror_mode": {"name": "python", "version": 3},
        "file_extension": ".py",
        "mimetype": "text/x-python",
        "name": "python",
        "nbconvert_exporter": "python",
        "pygments_lexer": "ipython3",
        "version": "3.8",
    },
}
_EXTENSIONS = ["jupyterlite-pyodide-kernel", "jupyterlab-widgets", "anywidget"]
# The browser files a learner's work under the site's address. No setting here may change that.
_CONFIG = {
    "appName": "k-means",
    "exposeAppInBrowser": True,
    "litePluginSettings": {
        "@jupyterlite/pyodide-kernel-extension:kernel": {
            "pyodideUrl": "./static/pyodide/loader.js",
            "disablePyPIFallback": True,
            "loadPyodideOptions": {
                "packages": ["kmeans-course"],
                "env": {"PYTHONSTARTUP": f"{_SITE_PACKAGES}/kmeans_course/course/startup.py"},
            },
        }
    },
}
_DOWNLOAD = {
    "name": "download",
    "label": "Download",
    "caption": "Save this notebook, and download it to hand in or keep",
    # By itself, the second command would give the notebook as it was last saved.
    "command": "apputils:run-all-enabled",
    "args": {"commands": ["docmanager:save", "docmanager:download"]},
    "rank": 45,
}
_SETTINGS = {
    "@jupyterlab/apputils-extension:themes": {"adaptive-theme": True},
    "@jupyterlab/docmanager-extension:plugin": {"autosaveInterval": 2},
    "@jupyterlab/notebook-extension:panel": {"toolbar": [_DOWNLOAD]},
}


def lite_address(page: Page) -> str:
    """Return the address that opens a notebook, from the site's folder."""
    return f"lite/lab/index.html?path={quote(page.name)}.ipynb"


def lite_files(pages: dict[str, Page], course: Files) -> Files:
    """Build JupyterLite, without the runtime."""
    # The checks stay in the wheel, where a correction reaches those who have begun an exercise.
    contents = files_beside(course)
    contents |= {f"{name}.ipynb": _notebook(page, pages) for name, page in pages.items()}
    build = {
        "apps": ["lab"],
        "no_sourcemaps": True,
        "no_unused_shared_packages": True,
        "ignore_sys_prefix": ["federated_extensions"],
        "federated_extensions": [_extension(name) for name in _EXTENSIONS],
    }
    settings = {
        "jupyter_lite_config.json": {"LiteBuildConfig": build},
        "jupyter-lite.json": {"jupyter-lite-schema-version": 0, "jupyter-config-data": _CONFIG},
        "overrides.json": _SETTINGS,
    }
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, content in contents.items():
            write_whole(folder / "files" / name, content)
        for name, values in settings.items():
            write_whole(folder / name, json.dumps(values))
        run_module(["jupyterlite_core", "build"], folder, failure="JupyterLite was not built.")
        files = files_under(folder / "_output", "lite/")
    ours = b'<link rel="icon" href="favicon.ico">'  # or browsers look for one outside the site
    ours += b'<script type="module" src="../../_static/course/lite.js"></script></head>'
    files["lite/lab/index.html"] = files["lite/lab/index.html"].replace(b"</head>", ours, 1)
    return files | _sessions_by_path(files)


def _sessions_by_path(files: Files) -> Files:
    """Mend JupyterLite 0.6, which gives one kernel to two notebooks that have the same name.

    A chapter and its exercise do, and opening both would stop the kernel for either.
    """
    by_name = re.compile(rb"(\{path:(\w+),name:\w+\}=\w+,\w+=this\._sessions\.find)\(\(.*?\)\)")
    mended = {
        name: by_name.sub(rb"\1(session=>session.path===\2)", content)
        for name, content in files.items()
        if name.endswith(".js") and by_name.search(content)
    }
    if not mended:
        raise CourseError("This JupyterLite is not the tested one. Install the extra `site` again.")
    return mended


def _notebook(page: Page, pages: dict[str, Page]) -> bytes:
    def address(target: Page, heading: str) -> str:
        return f"../{quote(target.name)}.ipynb#{heading}".removesuffix("#")

    notebook = relinked(page, pages, address)
    notebook.metadata = _METADATA
    note = nbformat.v4.new_markdown_cell(fill("lite_note.md", page=page), id="in-the-browser")
    notebook.cells.insert(0, note)
    # nbformat would store text as lists of lines, which this JupyterLite joins with commas.
    return json.dumps(notebook, indent=1).encode()


def _extension(package: str) -> str:
    """Return the folder of a package's extension for JupyterLab."""
    found = [path for path in metadata.files(package) or [] if path.name == "package.json"]
    for path in sorted(found, key=lambda path: len(path.parts)):
        if "labextensions" in path.parts:
            return str(Path(path.locate()).resolve().parent)
    raise CourseError(f"{package} has no extension for JupyterLab. Install it again with pip.")
