"""The files on which a run's results depend."""

import hashlib
import os
import re
import subprocess
from pathlib import Path
from typing import Iterable, Sequence

SYSTEM_FOLDERS = ("/lib", "/usr/lib")


def program_files(program: Path) -> list[Path]:
    """The program, and the shared libraries that it would load."""
    listing = subprocess.run(["ldd", str(program)], capture_output=True, text=True).stdout
    return [program, *map(Path, re.findall(r"=> (/.*) \(0x", listing))]


def named_files(value: str, folder: Path) -> list[Path]:
    paths = [folder / name.strip() for name in [value, *value.split(",")]]
    return [path.resolve() for path in paths if os.path.isfile(path)]


def input_files(case: Path, overrides: Sequence[str], working_folder: Path) -> list[Path]:
    """The case, all that it includes, and any file that one of their values names."""
    files = [case.resolve()]
    for override in overrides:
        files += named_files(override.partition("=")[2], working_folder)
    for file in files:  # The list grows as it is read.
        if file.suffix == ".prm":
            for value in re.findall(r"^\s*(?:include\s|set\s[^=\n]*=)([^#\n]*)",
                                    file.read_text("utf-8"), re.MULTILINE):
                files += [named for named in named_files(value, file.parent) if named not in files]
    return files


def stamp(file: Path) -> bytes:
    """The system's libraries are too large to read for each run, so their size and date serve."""
    if str(file).startswith(SYSTEM_FOLDERS):
        status = file.stat()
        return f"{file} {status.st_size} {status.st_mtime_ns}".encode()
    return hashlib.sha256(file.read_bytes()).digest()


def digest(files: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(map(stamp, files))).hexdigest()
