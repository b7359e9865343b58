"""Growth with the ranks and the particles. Ranks share cores, so their messages are counted."""

import math
import os
from pathlib import Path
from unittest import mock

import numpy as np
from validation.page import Section, number, table
from validation.runs import Array, Run, Runner

from .scale import iterations

CASE = "prm/benchmarks/beads.prm"
STEP = 0.05  # In ms.
FIELD_SPLIT = "Solver/Linear solver=field split"
MATERIALS = {"rigid": (), "soft": ("Particles/beads/Material=neo-Hookean",
                                   "Particles/beads/Shear modulus=100 Pa")}


def beads(run: Runner, name: str, columns: int, rows: int, count: int, steps: int, ranks: int = 1,
          keys: tuple[str, ...] = ()) -> Run:
    return run(name, CASE, [
        f"Geometry/Pillar array/Columns={columns}", f"Geometry/Pillar array/Rows={rows}",
        f"Particles/beads/Region=20 um, 0 um; {20 * columns + 20} um, {20 * rows} um",
        f"Particles/beads/Count={count}",
        f"Time/Time step={STEP} ms", f"Time/End time={steps * STEP} ms", *keys
    ], ranks)


def traffic(prefix: Path) -> Array:
    """Each rank's bytes and messages. Open MPI's lines E and I are all messages between two."""
    return np.array([
        np.sum([[float(field.split()[0]) for field in line.split("\t")[3:5]]
                for line in file.read_text().splitlines() if line.startswith(("E\t", "I\t"))],
               axis=0)
        for file in sorted(prefix.parent.glob(prefix.name + ".*.prof"))
    ])


def monitored(run: Runner, ranks: int, steps: int) -> tuple[Run, Array]:
    name = f"weak_{ranks}_{steps}"
    run.folder.mkdir(parents=True, exist_ok=True)
    side = round(math.sqrt(ranks / 3))
    with mock.patch.dict(os.environ, OMPI_MCA_pml="ob1,monitoring",
                         OMPI_MCA_pml_monitoring_enable="2",
                         OMPI_MCA_pml_monitoring_enable_output="3",
                         OMPI_MCA_pml_monitoring_filename=str(run.folder / name),
                         OMPI_MCA_mpi_yield_when_idle="1"):
        result = beads(run, name, 10 * side, 6 * side, 8 * ranks, steps, ranks, (FIELD_SPLIT,))
    return result, traffic(run.folder / name)


def weak_scaling(run: Runner, section: Section) -> None:
    """The difference between a run of one step and one of three leaves out the start."""
    rows = []
    for ranks in (3, 12, 48):
        (_, short), (result, long) = (monitored(run, ranks, steps) for steps in (1, 3))
        step = (long - short) / 2
        rows.append([ranks, np.max(step[:, 0]) / 1e6,
                     result.summary()["peak_rank_memory_bytes"] / 1e6, iterations(result),
                     np.max(step[:, 1]) / 1e3, np.max((short - step)[:, 1]) / 1e3])
    for k, what, goal in [(1, "the busiest rank's bytes a step", 2.5), (2, "its memory", 1.5),
                          (3, "iterations", 1.3)]:
        section.at_most(f"{what}, on 48 ranks over 3", rows[-1][k] / rows[0][k], goal)
    section.extras.append(
        table(["Ranks", "MB sent a step", "MB of memory", "Iterations a solve",
               "Thousand messages a step", "and at the start"],
              [[number(value, 3) for value in row] for row in rows]))


def crowds(run: Runner, section: Section) -> None:
    steps = 2
    for kind, material in MATERIALS.items():
        # Only a short run fits into a fast spell of the machine, so the best times would mislead.
        seconds = np.mean([[
            sum(beads(run, f"crowd_{kind}_{count}_{turn}", columns, rows, count, steps,
                      keys=material).summary()["timings"].values()) / (steps + 1)
            for columns, rows, count in [(5, 2, 10), (10, 10, 100), (40, 25, 1000)]
        ] for turn in range(3)], axis=0)
        for count, low, high in zip((10, 100), seconds, seconds[1:]):
            section.at_most(f"{kind}: {high:.3g} s for {10 * count} over {low:.3g} s for {count}",
                            high / low, 12)


def step_cost(run: Runner, section: Section) -> None:
    """The work of the model for many ranks, from the difference of one step and five."""
    rows = []
    for kind, material in MATERIALS.items():
        results = [beads(run, f"cost_{kind}_{steps}", 10, 10, 100, steps,
                         keys=(FIELD_SPLIT, *material)) for steps in (1, 5)]
        short, long = (result.summary()["timings"] for result in results)
        step = {phase: (long[phase] - short[phase]) / 4 for phase in long}
        micro = 1e6 / results[0].last("unknowns")
        rows.append([kind, *(number(value, 2) for value in [
            sum(step.values()) * micro, (sum(short.values()) - sum(step.values())) * micro,
            short["mesh"] * micro, (step["other"] + step["contact"]) * 1e3 / 100])])
    section.extras.append(table(["Beads", "µs an unknown: a step", "the start", "its meshing",
                                 "ms a particle and step, outside the mesh and the solve"], rows))
