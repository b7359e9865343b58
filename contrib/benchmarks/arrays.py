"""Large arrays, run until they have sorted, and what --validate foretells of them."""

import re
import time
from typing import Sequence

import numpy as np
from pachinko import Driver, Result
from validation.page import Section
from validation.runs import ROOT, Run, Runner

from .release import QUIET, add_gain, both, release_tree
from .scale import peak_bytes

CLUSTER = "prm/cluster.prm"
TENTH_REGION = "20 um, 20 um; 100 um, 200 um"
TENTH = ["Geometry/Pillar array/Columns=10", "Particles/bead/Count=50",
         f"Particles/bead/Region={TENTH_REGION}", "Output/Interval=0.05 s"]
SPHERES = "prm/benchmarks/spheres.prm"
PITCH, ROW_SHIFT = 20e-6, 2e-6
CRITICAL_DIAMETER = 5.533e-6  # Of a lone disc in that array, by contrib/oracle/dld.py.


def find(pattern: str, output: str) -> re.Match[str]:
    if found := re.search(pattern, output):
        return found
    raise RuntimeError(f"--validate printed no '{pattern}':\n{output}")


def foretold_bytes(run: Runner, case: str, overrides: Sequence[str] = ()) -> float:
    size = Driver("pachinko", run.drivers).validate(
        ROOT / case, dict(override.split("=", 1) for override in overrides))
    found = find(r"memory on 1 rank +([\d.]+) ([MG])B", size)
    return float(found[1]) * {"M": 1e6, "G": 1e9}[found[2]]


def columns_between(start: float, end: float) -> int:
    """Of ten, after an inlet that is two pitches long."""
    return sum(start < (k + 2.5) * PITCH < end for k in range(10))


def cluster(run: Runner, section: Section) -> None:
    case = release_tree(run) / CLUSTER
    steps = QUIET + ["Time/Time step=0.05", "Time/End time=0.1"]
    before, now = both(run, "cluster", case, steps)
    add_gain(section, "a solve, in the mean of the first three", before.seconds / 3,
             now.seconds / 3, 3)
    section.relative("memory that --validate foretells, in MB",
                     foretold_bytes(run, str(case)) / 1e6, peak_bytes(now) / 1e6, 0.25)
    size = Driver("pachinko", run.drivers).validate(case, ranks=8)
    for what in ("cells", "cost"):
        section.at_most(f"{what} on the fullest of 8 ranks, over the mean",
                        float(find(rf"imbalance of {what} +([\d.]+)", size)[1]), 1.3)
    section.extras.append(f"It has {now.last('unknowns'):,.0f} unknowns.")


def sideways_gain(result: Run) -> float:
    """Of the beads above the critical diameter over the others, in row shifts a column."""
    gone = result.result.departures
    starts = [result.path(name) for name in gone["particle"]]
    slopes = np.array([(y - start["y"][0]) / columns_between(start["x"][0], 1)
                       for y, start in zip(gone["y"], starts)]) / ROW_SHIFT
    is_large = gone["diameter"] > CRITICAL_DIAMETER
    return float(np.mean(slopes[is_large]) - np.mean(slopes[~is_large]))


def cluster_tenth(run: Runner, section: Section) -> None:
    result = run("cluster_tenth", CLUSTER, TENTH)
    section.at_least("beads that have left", len(result.result.departures["time"]), 50)
    section.relative("memory that --validate foretells, in MB",
                     foretold_bytes(run, CLUSTER, TENTH) / 1e6, peak_bytes(result) / 1e6, 0.25)
    section.extras.append(
        f"It took {len(result.statistics()['time']) - 1:,} steps and {result.seconds / 60:.0f} "
        "minutes on one core. The beads above the critical diameter gained "
        f"{sideways_gain(result):.2f} row shifts a column on the others.")


def cluster_sorting(run: Runner, section: Section) -> None:
    result = run("cluster_sorting", CLUSTER, [
        *TENTH, "Accuracy=draft", "Particles/bead/Size spread=0", "Particles/bead/Count=25",
        "Particles/bead/Diameter=3.5 um", "Particles/large/Count=25",
        "Particles/large/Diameter=7 um", f"Particles/large/Region={TENTH_REGION}"])
    section.at_least("beads that have left", len(result.result.departures["time"]), 50)
    section.at_least("the large beads' gain on the small, in row shifts a column",
                     sideways_gain(result), 0.3)


def columns_passed(result: Result) -> int:
    """By the sphere that has passed most."""
    paths = [result.particles.where(particle=name) for name in set(result.particles["particle"])]
    return max(columns_between(path["x"][0], path["x"][-1]) for path in paths)


def array_3d(run: Runner, section: Section) -> None:
    first = run("array_3d", SPHERES)
    section.relative("memory that --validate foretells, in MB", foretold_bytes(run, SPHERES) / 1e6,
                     peak_bytes(first) / 1e6, 0.25)
    section.at_least("columns that a sphere has passed", columns_passed(first.result), 3)
    end = first.last("time")
    resumed = Driver("pachinko", run.drivers)(
        ROOT / SPHERES, {"Output/Directory": first.result.directory,
                         "Time/End time": f"{1.03 * end!r} s"},
        ranks=2, resume=True, progress=False)
    section.relative("the time reached after resuming on 2 ranks", resumed.statistics["time"][-1],
                     1.03 * end, 1e-9)
    section.at_least("least gap over the contact gap", np.min(resumed.particles["gap"]) / 0.25e-6,
                     0.98)
    section.extras.append(
        f"It has {first.last('unknowns'):,.0f} unknowns, and took "
        f"{len(first.statistics()['time']) - 1} steps and {first.seconds / 60:.0f} minutes on one "
        "core.")


def many_pillars(run: Runner, section: Section) -> None:
    start = time.monotonic()
    Driver("pachinko", run.drivers).validate(
        ROOT / CLUSTER, {"Geometry/Pillar array/Columns": 1000, "Geometry/Pillar array/Rows": 100},
        flags=["--ranks", "1024"])
    section.at_most("seconds for --validate on 100,000 pillars", time.monotonic() - start, 60)
