"""Write pyodide.json, which names the site's Pyodide and holds the hash of each of its files.

    python .ci/pin_pyodide.py FOLDER

FOLDER is an official release of Pyodide, unpacked. Its core is enough.
"""

import hashlib
import json
import sys
from pathlib import Path
from typing import Any

PINS = Path(__file__).resolve().parents[1] / "kmeans_tools/publishing/site/pyodide.json"
RUNTIME = ["pyodide.js", "pyodide.asm.js", "pyodide.asm.wasm", "python_stdlib.zip"]
FOR_THE_KERNEL = ["ipython", "jedi", "micropip", "sqlite3", "ssl"]
FOR_THE_COURSE = ["matplotlib", "pandas", "scikit-learn"]


def main(release: Path) -> None:
    lock = json.loads((release / "pyodide-lock.json").read_bytes())
    packages: dict[str, Any] = {}
    wanted = FOR_THE_KERNEL + FOR_THE_COURSE
    while wanted:
        name = wanted.pop().replace("_", "-")
        packages[name] = lock["packages"][name]
        wanted += packages[name]["depends"]
    runtime = {name: hashlib.sha256((release / name).read_bytes()).hexdigest() for name in RUNTIME}
    pins = {"info": lock["info"], "runtime": runtime, "packages": packages}
    PINS.write_text(json.dumps(pins, indent=1, sort_keys=True) + "\n", "utf-8", newline="\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
