"""Let an editable install work in a folder of any name.

Hatchling writes the folder's path into a `.pth` file as UTF-8, but Python 3.11 reads that file in
the system's code page. There `José` becomes a path that does not exist, and `Ángel` stops Python
from starting. ASCII reads the same in every code page.
"""

import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class AsciiPath(BuildHookInterface):
    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable" or self.root.isascii():
            return
        wheel = [sys.executable, "-m", "wheel"]
        with tempfile.TemporaryDirectory() as folder:
            subprocess.run([*wheel, "unpack", "--dest", folder, artifact_path], check=True)
            (path_file,) = Path(folder).glob("*/*.pth")
            path_file.write_text(f"import sys; sys.path.append({self.root!a})\n", encoding="ascii")
            back = ["--dest-dir", str(Path(artifact_path).parent), str(path_file.parent)]
            subprocess.run([*wheel, "pack", *back], check=True)
