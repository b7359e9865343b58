"""Writes a case, runs a driver on it, and reads what that writes."""

import csv
import json
import os
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Keys = dict[str, str]


class Fault(Exception):
    """Something that must hold does not."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise Fault(fault)


def listed(*values: float) -> str:
    return ", ".join(f"{value:.15g}" for value in values)


def as_prm(keys: Keys, indent: str = "") -> str:
    sections: dict[str, Keys] = {}
    text = ""
    for key, value in keys.items():
        section, slash, rest = key.partition("/")
        if slash:
            sections.setdefault(section, {})[rest] = value
        else:
            text += f"{indent}set {key} = {value}\n"
    for name, inner in sections.items():
        text += f"{indent}subsection {name}\n{as_prm(inner, indent + '  ')}{indent}end\n"
    return text


@dataclass
class Result:
    folder: Path

    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_text("utf-8"))
        return summary

    def particle_rows(self) -> list[dict[str, float]]:
        with (self.folder / "particles.csv").open(encoding="utf-8", newline="") as stream:
            return [{name: float(text or "inf") for name, text in row.items() if name != "particle"}
                    for row in csv.DictReader(stream)]


@dataclass
class Runner:
    """For one seed. Each case stays in `folder` as a parameter file that runs by itself."""
    drivers: Path
    folder: Path
    time_limit: float

    def __call__(self, name: str, keys: Keys, driver: str = "pachinko",
                 flag: str = "--overwrite") -> Result:
        case = self.folder / f"{name}.prm"
        output = {"Directory": str(self.folder / name), "Interval": "0", "Report": "false"}
        case.write_text(as_prm(keys | {f"Output/{key}": value for key, value in output.items()}),
                        "utf-8")
        environment = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1"}
        try:
            process = subprocess.run([str(self.drivers / driver), str(case), flag],
                                     env=environment | dict(os.environ), capture_output=True,
                                     text=True, timeout=self.time_limit)
        except subprocess.TimeoutExpired:
            raise Fault(f"{name} gave no answer in {self.time_limit:g} s") from None
        require(process.returncode == 0, f"{name} failed: {process.stderr.strip()}")
        return Result(self.folder / name)
