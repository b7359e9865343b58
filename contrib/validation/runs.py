"""Runs the drivers and reads what they write."""

import csv
import json
import os
import shlex
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import numpy as np
import numpy.typing as npt

from .provenance import digest, input_files, program_files

ROOT = Path(__file__).resolve().parents[2]
Array = npt.NDArray[np.float64]
Table = dict[str, Array]

PAPER_SCHEME = [
    "Discretization/Element=Q1Q1", "Discretization/Coupling=quadrature",
    "Time/Scheme=backward Euler"
]


def uniform(size: float) -> list[str]:
    return ["Mesh/Adaptive=false", f"Mesh/Cell size={size:.12g}"]


def read_table(file: Path, particle: str | None = None) -> Table:
    with file.open(encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    if particle is not None:
        rows = [row for row in rows if row[header.index("particle")] == particle]
    return {
        name: np.array([float(row[k] or "nan") for row in rows])
        for k, name in enumerate(header) if name != "particle"
    }


@dataclass
class Run:
    folder: Path
    seconds: float

    def path(self, particle: str | None = None) -> Table:
        return read_table(self.folder / "particles.csv", particle)

    def statistics(self) -> Table:
        return read_table(self.folder / "statistics.csv")

    def summary(self) -> dict[str, Any]:
        result: dict[str, Any] = json.loads((self.folder / "summary.json").read_text("utf-8"))
        return result

    def last(self, column: str) -> float:
        """From the particles' table if it has the column, or else from the statistics."""
        table = self.statistics()
        return float((table[column] if column in table else self.path()[column])[-1])

    def volume_drift(self, particle: str | None = None) -> float:
        volume = self.path(particle)["volume"]
        return float(np.max(np.abs(volume / volume[0] - 1)))


@dataclass
class Runner:
    folder: Path
    drivers: Path = ROOT / "build" / "bin"
    reuse: bool = False

    def launch(self, arguments: Sequence[str], ranks: int = 1, driver: str = "pachinko") -> str:
        launcher = ["mpirun", "--oversubscribe", "-n", str(ranks)] if ranks > 1 else []
        command = [*launcher, str(self.drivers / driver), *arguments]
        environment = {
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
            **os.environ
        }
        result = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
        if result.returncode != 0:
            raise RuntimeError(f"{shlex.join(command)} failed:\n{result.stderr}")
        return result.stdout

    def __call__(self,
                 name: str,
                 case: str,
                 overrides: Sequence[str] = (),
                 ranks: int = 1,
                 driver: str = "pachinko") -> Run:
        folder = self.folder / name
        record = folder / "command.json"
        request = {
            "case": case,
            "overrides": list(overrides),
            "ranks": ranks,
            "program": digest(program_files(self.drivers / driver)),
            "input": digest(input_files(ROOT / case, overrides, ROOT))
        }
        if self.reuse and record.exists():
            earlier = json.loads(record.read_text())
            if earlier["request"] == request:
                return Run(folder, earlier["seconds"])
        print("Running", name, flush=True)
        record.unlink(missing_ok=True)
        settings = [*overrides, f"Output/Directory={folder}"]
        start = time.monotonic()
        self.launch([case, "--overwrite", *(word for s in settings for word in ("--set", s))],
                    ranks, driver)
        seconds = time.monotonic() - start
        record.write_text(json.dumps({"request": request, "seconds": seconds}))
        return Run(folder, seconds)
