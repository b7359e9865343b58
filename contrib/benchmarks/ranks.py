"""Growth with the ranks and the particles. Ranks share cores, so their messages are counted."""

import math
import os
from pathlib import Path
from unittest import mock

from validation.page import Section, number, table
from validation.runs import Run, Runner

from .scale import iterations

CASE = "prm/benchmarks/beads.prm"
STEP = 0.05  # In ms.


def beads(run: Runner, name: str, columns: int, rows: int, count: int, steps: int, ranks: int = 1,
          keys: tuple[str, ...] = ()) -> Run:
    return run(name, CASE, [
        f"Geometry/Pillar array/Columns={columns}", f"Geometry/Pillar array/Rows={rows}",
        f"Particles/beads/Region=20 um, 0 um; {20 * columns + 20} um, {20 * rows} um",
        f"Particles/beads/Count={count}",
        f"Time/Time step={STEP} ms", f"Time/End time={steps * STEP} ms", *keys
    ], ranks)


def bytes_sent(prefix: Path) -> list[float]:
    """By each rank, from Open MPI's monitoring. Its lines E and I are all messages between two."""
    return [
        sum(float(line.split("\t")[3].split()[0]) for line in file.read_text().splitlines()
            if line.startswith(("E\t", "I\t")))
        for file in sorted(prefix.parent.glob(prefix.name + ".*.prof"))
    ]


def monitored(run: Runner, ranks: int, steps: int) -> tuple[Run, list[float]]:
    name = f"weak_{ranks}_{steps}"
    run.folder.mkdir(parents=True, exist_ok=True)
    side = round(math.sqrt(ranks / 3))
    with mock.patch.dict(os.environ, OMPI_MCA_pml="ob1,monitoring",
                         OMPI_MCA_pml_monitoring_enable="2",
                         OMPI_MCA_pml_monitoring_enable_output="3",
                         OMPI_MCA_pml_monitoring_filename=str(run.folder / name),
                         OMPI_MCA_mpi_yield_when_idle="1"):
        result = beads(run, name, 10 * side, 6 * side, 8 * ranks, steps, ranks,
                       ("Solver/Linear solver=field split",))
    return result, bytes_sent(run.folder / name)


def weak_scaling(run: Runner, section: Section) -> None:
    """The difference between a run of one step and one of three leaves out the start."""
    rows = []
    for ranks in (3, 12, 48):
        (_, short), (result, long) = (monitored(run, ranks, steps) for steps in (1, 3))
        rows.append([ranks, max(b - a for a, b in zip(short, long)) / 2e6,
                     result.summary()["peak_rank_memory_bytes"] / 1e6, iterations(result)])
    for k, what, goal in [(1, "the busiest rank's bytes a step", 2.5), (2, "its memory", 1.5),
                          (3, "iterations", 1.3)]:
        section.at_most(f"{what}, on 48 ranks over 3", rows[-1][k] / rows[0][k], goal)
    section.extras.append(
        table(["Ranks", "MB sent a step", "MB of memory", "Iterations a solve"],
              [[number(value, 3) for value in row] for row in rows]))


def crowds(run: Runner, section: Section) -> None:
    soft = ("Particles/beads/Material=neo-Hookean", "Particles/beads/Shear modulus=100 Pa")
    for kind, material in [("rigid", ()), ("soft", soft)]:
        seconds = [
            sum(beads(run, f"crowd_{kind}_{count}", columns, rows, count, 1,
                      keys=material).summary()["timings"].values())
            for columns, rows, count in [(5, 2, 10), (10, 10, 100), (40, 25, 1000)]
        ]
        for count, low, high in zip((10, 100), seconds, seconds[1:]):
            section.at_most(f"{kind}: {high:.3g} s for {10 * count} over {low:.3g} s for {count}",
                            high / low, 12)
