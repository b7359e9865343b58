"""Runs the cases of a seed, and words what goes wrong as a fault."""

from dataclasses import dataclass
from pathlib import Path

import pachinko

Keys = dict[str, str]


class Fault(Exception):
    """Something that must hold does not."""


def require(holds: bool, fault: str) -> None:
    if not holds:
        raise Fault(fault)


def listed(*values: float) -> str:
    return ", ".join(f"{value:.15g}" for value in values)


def particle_rows(result: pachinko.Result) -> list[dict[str, float]]:
    numbers = {name: column.tolist() for name, column in result.particles.items()
               if name != "particle"}
    return [dict(zip(numbers, row)) for row in zip(*numbers.values())]


@dataclass
class Runner:
    """For one seed. Each case stays in `folder` as a parameter file that runs by itself."""
    drivers: Path | None
    folder: Path
    time_limit: float

    def __call__(self, name: str, keys: Keys, driver: str = "pachinko",
                 resume: bool = False) -> pachinko.Result:
        case = self.folder / f"{name}.prm"
        output = {"Directory": self.folder / name, "Report": False}
        if driver == "pachinko":
            output["Interval"] = 0
        case.write_text(pachinko.to_prm({**keys, "Output": output}), "utf-8")
        try:
            return pachinko.Driver(driver, self.drivers)(
                case, {"Output": output}, resume=resume, overwrite=not resume, progress=False,
                timeout=self.time_limit)
        except pachinko.Error as error:
            raise Fault(f"{name} failed: {error}") from None
