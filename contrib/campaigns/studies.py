"""Draws a DLD study, and checks its critical diameter against the modes beside it."""

from dataclasses import dataclass
from random import Random

from .draws import Array, Frame, Materials, draw_contact_gap
from .runs import Runner, listed, require

MARGIN = 0.15


@dataclass
class Study:
    array: Array
    materials: Materials
    contact_gap: float

    def __str__(self) -> str:
        return (f"{self.materials}, {'rounded ' * (self.array.corner_radius > 0)}"
                f"{self.array.shape}, shift 1/{self.array.pitch / self.array.shift:.0f}, "
                f"gap {100 * self.contact_gap / self.array.lateral_gap():.1f} %")


def draw_study(seed: int) -> Study:
    random = Random(f"study {seed}")
    array = Array.draw(random)
    width = array.lateral_gap()
    return Study(array, Materials.draw(random, width, array.pitch / width, 0.2, 0.2),
                 draw_contact_gap(random, width))


def check_lone_particle_never_bumps(keys: dict[str, str], largest: float, run: Runner) -> None:
    (lone,) = run("lone", keys | {
        "Geometry/Pillar array/Unit cells": "3, 3", "DLD/Find critical diameter": "false",
        "DLD/Diameters": listed(0.95 * largest)}, "pachinko-dld").summary["particles"]
    require(lone["mode"] in ("zigzag", "mixed", "clogged"),
            f"a lone {lone['diameter']:.4g} is in mode {lone['mode']}, but none was said to bump")


def check_study(study: Study, run: Runner, accuracy: str) -> str:
    """Returns a remark on how it went."""
    keys = (study.array.keys(Frame(), run.folder) | study.materials.keys(Frame(), "DLD/Particle")
            | {"Contact/Gap": listed(study.contact_gap), "DLD/Mean velocity": "1",
               "DLD/Find critical diameter": "true", "Accuracy": accuracy})
    summary = run("study", keys, "pachinko-dld").summary
    critical = summary["critical_diameter"]
    if critical["finding"] != "found":
        return str(critical["finding"])
    resolved = critical["resolved"]
    if critical["dilute_finding"] == "clogs first":
        check_lone_particle_never_bumps(keys, summary["largest_bumping_diameter"], run)
        dilute = "clogs first"
    else:
        require(critical["dilute"] is not None, "it has no dilute critical diameter")
        dilute = f"{critical['dilute']:.4g}"
    keys["DLD/Diameters"] = listed((1 - MARGIN) * resolved, (1 + MARGIN) * resolved)
    smaller, larger = run("study", keys, "pachinko-dld", resume=True).summary["particles"]
    require(smaller["mode"] != "bump", f"{smaller['diameter']:.4g} bumps, below {resolved:.4g}")
    fits = larger["diameter"] < summary["largest_bumping_diameter"]
    require(larger["mode"] == "bump" or (larger["mode"] == "clogged" and not fits),
            f"{larger['diameter']:.4g} is in mode {larger['mode']}, above {resolved:.4g}")
    return (f"resolved {resolved:.4g} and dilute {dilute} in "
            f"{summary['wall_seconds']:.0f} s, {smaller['mode']} and {larger['mode']}")
