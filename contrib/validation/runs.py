"""The runs of a group: timed, and kept while nothing that they depend on has changed."""

import json
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Sequence

import numpy as np
import numpy.typing as npt
import pachinko

from .provenance import digest, input_files, program_files

ROOT = Path(__file__).resolve().parents[2]
Array = npt.NDArray[np.float64]

PAPER_SCHEME = ["Method=unified field"]


def uniform(size: float) -> list[str]:
    return ["Mesh/Adaptive=false", f"Mesh/Cell size={size:.12g}"]


@dataclass
class Run:
    result: pachinko.Result
    seconds: float

    def path(self, particle: str | None = None) -> pachinko.Table:
        table = self.result.particles
        return table if particle is None else table.where(particle=particle)

    def statistics(self) -> pachinko.Table:
        return self.result.statistics

    def summary(self) -> dict[str, Any]:
        return self.result.summary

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
    drivers: Path | None = None
    reuse: bool = False
    pause: float = 0

    def start_clock(self) -> float:
        time.sleep(self.pause)
        return time.monotonic()

    def __call__(self,
                 name: str,
                 case: str,
                 overrides: Sequence[str] = (),
                 ranks: int = 1,
                 driver: str = "pachinko") -> Run:
        folder = self.folder / name
        program = pachinko.Driver(driver, self.drivers)
        record = folder / "command.json"
        request = {
            "case": case,
            "overrides": list(overrides),
            "ranks": ranks,
            "program": digest(program_files(program.path)),
            "input": digest(input_files(ROOT / case, overrides, Path.cwd()))
        }
        if self.reuse and record.exists():
            earlier = json.loads(record.read_text())
            if earlier["request"] == request:
                return Run(pachinko.load(folder), earlier["seconds"])
        print(f"Running {name}\n", end="", flush=True)  # In one piece, for runs side by side.
        record.unlink(missing_ok=True)
        keys = dict(override.split("=", 1) for override in overrides)
        start = self.start_clock()
        result = program(ROOT / case, {**keys, "Output/Directory": folder}, ranks, overwrite=True,
                         progress=False)
        seconds = time.monotonic() - start
        record.write_text(json.dumps({"request": request, "seconds": seconds}))
        return Run(result, seconds)
