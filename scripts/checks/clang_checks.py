"""Runs clang-tidy, and the clang-query check of co_await, on the files that have not passed them as they are.

A source file is checked together with the header of the same name, and any other header on its own.
"""

import argparse
import hashlib
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

QUERY = Path("scripts/checks/co_await.query")
SAMPLES = Path("tests/lint/co_await_samples.cpp")
RULES = [Path(".clang-tidy"), QUERY, Path(__file__)]
STAMPS = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "meterd", "lint")
CURE = "GCC 12 miscompiles this co_await; name each argument first, and keep it out of braces and ?:"


def run(*command: str | Path) -> tuple[int, str]:
    # Warnings are the build's business.
    done = subprocess.run([*command, "--extra-arg=-w"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
                          encoding="utf-8", errors="replace")
    return done.returncode, done.stdout


def main_file_of(file: Path) -> Path:
    source = file.with_suffix(".cpp")
    return source if source.exists() else file


def parts_of(file: Path) -> list[Path]:
    return sorted({part for part in (file, file.with_suffix(".hpp")) if part.exists()})


def stamp_of(file: Path) -> Path:
    digest = hashlib.sha256(str(file).encode())
    for part in RULES + parts_of(file):
        digest.update(part.read_bytes() + b"\0")
    return STAMPS / digest.hexdigest()


def tidy_faults(file: Path, build: str) -> list[str]:
    own_header = f"--header-filter=/{re.escape(str(file.with_suffix('.hpp')))}$"
    status, output = run("clang-tidy-19", "--quiet", "-p", build, own_header, file)
    findings = re.sub(r"(?m)^\d+ warnings? generated\.\n", "", output)
    return [] if status == 0 else [findings or f"{file}: clang-tidy failed"]


def co_await_faults(file: Path, build: str) -> list[str]:
    if not any(b"co_await" in part.read_bytes() for part in parts_of(file)):
        return []
    status, output = run("clang-query-19", "-p", build, "-f", QUERY, file)
    if status != 0 or ": error:" in output or not re.search(r"(?m)^\d+ match", output):
        return [f"{file}: clang-query failed:\n{output}"]
    places = set(re.findall(r'(?m)^(.+):(\d+):\d+: note: "root" binds here', output))
    return [f"{os.path.relpath(path)}:{line}: {CURE}" for path, line in sorted(places)]


def sample_faults(file: Path, build: str) -> list[str]:
    """Proves that the query fires where it should, and only there."""
    lines = enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
    expected = {f"{file}:{number}: {CURE}" for number, line in lines if line.endswith("// found")}
    found = set(co_await_faults(file, build))
    return ([f"the co_await check missed {fault}" for fault in sorted(expected - found)]
            + [f"the co_await check wrongly found {fault}" for fault in sorted(found - expected)])


def check(file: Path, build: str) -> list[str]:
    stamp = stamp_of(file)
    if file == SAMPLES:
        faults = sample_faults(file, build)
    else:
        faults = tidy_faults(file, build) + co_await_faults(file, build)
    try:
        if faults:
            stamp.unlink(missing_ok=True)
        else:
            STAMPS.mkdir(parents=True, exist_ok=True)
            stamp.touch()
    except OSError as error:
        print(f"cannot keep the result for {file}: {error}")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", required=True, help="the directory of compile_commands.json")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--no-cache", action="store_true")
    parser.add_argument("files", type=Path, nargs="+", help="from the top of the repository")
    options = parser.parse_args()

    files = sorted({main_file_of(file) for file in options.files} | {SAMPLES})
    due = [file for file in files if options.no_cache or not stamp_of(file).exists()]
    print(f"checking {len(due)} translation units; {len(files) - len(due)} have passed before", flush=True)
    failed = False
    with ThreadPoolExecutor(options.jobs) as pool:
        for faults in pool.map(lambda file: check(file, options.build), due):
            failed = failed or bool(faults)
            for fault in faults:
                print(fault, flush=True)
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
