"""Load a library in Pyodide at the moment when it is imported.

Pyodide loads the libraries that a cell names before it runs the cell. It cannot see those that a
function imports later, as `data.penguins()` imports pandas. This uses private parts of Pyodide, so
it is tested with the version that the site ships.
"""

import importlib
import io
import logging
import site
import sys
import zipfile
from collections.abc import Callable
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any


def load_on_import() -> None:
    """Add the finder, if this Python runs in a web worker: only there may it wait for a file."""
    import js

    if hasattr(js, "WorkerGlobalScope"):
        sys.meta_path.insert(sys.meta_path.index(PathFinder) + 1, PackageFinder())
    # Every kernel starts with an empty disk, so its first figure would warn of a missing cache.
    logging.getLogger("matplotlib.font_manager").addFilter(
        lambda record: "building the font cache" not in record.getMessage()
    )


class PackageFinder:
    """Finds a module that is not installed among the packages in Pyodide's lock file."""

    announce: Callable[[str, str], None] | None = None  # hears a package's name and file first

    def __init__(self) -> None:
        import pyodide_js

        self._pyodide = pyodide_js
        self._packages = pyodide_js._api.lockfile_packages.to_py()
        # The standard library tries to import its optional parts, and does well without them.
        self._providers = {
            module: name
            for name, package in self._packages.items()
            if package["package_type"] == "package"
            for module in package["imports"]
        }

    def find_spec(self, module: str, *_: Any) -> ModuleSpec | None:
        if module not in self._providers:
            return None
        self._load(self._providers[module])
        importlib.invalidate_caches()
        return PathFinder.find_spec(module)

    def _load(self, name: str) -> None:
        package = self._packages[name.lower().replace("_", "-")]
        if hasattr(self._pyodide.loadedPackages, package["name"]):
            return
        for needed in package["depends"]:
            self._load(needed)
        if PackageFinder.announce:
            PackageFinder.announce(package["name"], package["file_name"])
        shared = package["install_dir"] == "dynlib"
        folder = Path("/usr/lib" if shared else site.getsitepackages()[0])
        with zipfile.ZipFile(io.BytesIO(self._download(package))) as archive:
            archive.extractall(folder)
        if shared:
            for library in archive.namelist():
                self._link(folder / library)
        setattr(self._pyodide.loadedPackages, package["name"], "default channel")

    def _download(self, package: dict[str, Any]) -> bytes:
        import js

        request = js.XMLHttpRequest.new()
        request.open("GET", self._pyodide._api.config.indexURL + package["file_name"], False)
        request.responseType = "arraybuffer"
        try:
            request.send()
            if request.status != 200:
                raise OSError(f"the server answered {request.status}")
        except Exception as error:  # the browser's own errors have no class that we can import
            raise ConnectionError(
                f"{package['name']} could not be downloaded. Check your connection, and try "
                "again. If that does not help, reload the page."
            ) from error
        return request.response.to_bytes()

    def _link(self, library: Path) -> None:
        """Load a shared library, under the bare name by which compiled modules ask for it."""
        import ctypes

        ctypes.CDLL(str(library))
        loaded = self._pyodide._module.LDSO.loadedLibsByName
        setattr(loaded, library.name, getattr(loaded, str(library)))
