"""Checks that each folder, and its tests, include only what the architecture allows.

The linker sees a wrong dependency only if it calls something; this also sees one on types and inline code.
"""

import re
import sys
from pathlib import Path
from typing import Iterator

MAY_INCLUDE: dict[str, set[str]] = {
    "core": set(),
    "config": {"core"},
    "wire": {"core"},
    "storage": {"core"},
    "drivers": {"core", "wire", "config"},
    "publish": {"core", "storage", "wire"},
    "emulator": {"core", "wire", "drivers", "config"},
    "daemon": {"core", "config", "wire", "storage", "drivers", "publish", "emulator"},
}
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)')


def layer_of(path: str) -> str:
    return path.removeprefix("tests/").split("/")[0]


def faults_in(file: str) -> Iterator[str]:
    own = layer_of(file)
    if own not in MAY_INCLUDE:
        return
    for number, line in enumerate(Path(file).read_text(encoding="utf-8").splitlines(), 1):
        if not (match := INCLUDE.match(line)):
            continue
        header = match[1]
        if ".." in header:
            yield f"{file}:{number}: name {header} from the top of the repository"
        elif header.startswith("tests/") and not file.startswith("tests/"):
            yield f"{file}:{number}: only tests may include {header}"
        elif layer_of(header) in MAY_INCLUDE.keys() - MAY_INCLUDE[own] - {own}:
            yield f"{file}:{number}: {own} may not include {header}"


def main(files: list[str]) -> int:
    faults = [fault for file in files for fault in faults_in(file)]
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
