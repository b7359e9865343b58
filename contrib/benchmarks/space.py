"""The flow operator and the field split in 3D."""

import json
import math
import subprocess
from statistics import fmean

from pachinko import Driver
from validation.page import Section, number, table
from validation.runs import Run, Runner, uniform

from .scale import iterations, peak_bytes

# For one cell of Stokes flow. Each of three components takes 12 sweeps of 27 values with 5 or 6
# operations each, the pressure 2 x 27 x 15, and each of 27 points about 150.
FLOPS_A_CELL = 3 * 27 * (9 * 5 + 3 * 6) + 2 * 27 * 15 + 27 * 150
# 11 numbers for each point, 35 indices, and 25 unknowns that are read, zeroed and added to.
BYTES_A_CELL = 27 * 11 * 8 + 35 * 4 + 25 * 4 * 8


def flow_operator(run: Runner, section: Section) -> None:
    program = Driver("pachinko", run.drivers).path.with_name("operator_speed")
    found = json.loads(subprocess.run([program, "32"], check=True, capture_output=True).stdout)
    seconds = found["operator"]
    section.at_least("the assembled matrix's time over the operator's", found["matrix"] / seconds,
                     5)
    section.at_least("its scalar path's time over its own", found["scalar"] / seconds, 2.5)
    flops, traffic = (found["cells"] * each / seconds for each in (FLOPS_A_CELL, BYTES_A_CELL))
    section.extras.append(
        f"At {found['unknowns']:,} unknowns, with vectors of {found['vector_bytes']} bytes, it "
        f"takes {1e9 * seconds / found['unknowns']:.1f} ns an unknown. By counted work that is "
        f"{flops / found['flops']:.0%} of one core's measured {found['flops'] / 1e9:.0f} GFlop/s, "
        f"and {traffic / found['bandwidth']:.0%} of its {found['bandwidth'] / 1e9:.0f} GB/s. "
        f"On affine cells it takes {1e9 * found['affine'] / found['unknowns']:.1f} ns.")


def mesh_sizes_3d(run: Runner, section: Section) -> None:
    def sphere_in_cube(cells: int, turn: int) -> Run:
        return run(
            f"size_3d_{cells}_{turn}", "prm/validation/sphere_at_wall.prm",
            uniform(8 / cells) + [
                "Geometry/Box/Lower corner=-4, 0, -4", "Geometry/Box/Upper corner=4, 8, 4",
                "Particles/bead/Center=0, 4, 0", f"Particles/bead/Radius={16 / cells}",
                "Output/Interval=0", "Output/Report=false", "Output/Checkpoint interval=0"
            ])

    # A short run needs more turns to meet the machine's mean pace.
    turns = [[sphere_in_cube(cells, k) for k in range(count)]
             for cells, count in [(16, 12), (34, 2), (49, 1)]]
    results = [runs[0] for runs in turns]
    unknowns = [result.last("unknowns") for result in results]
    seconds = [fmean(sum(r.summary()["timings"].values()) for r in runs) for runs in turns]
    section.at_most("time for a tenfold", (seconds[-1] / seconds[0])
                    ** (1 / math.log10(unknowns[-1] / unknowns[0])), 12)
    section.at_most("bytes an unknown, at a million", peak_bytes(results[1]) / unknowns[1], 2500)
    section.extras.append(
        table(["Unknowns", "Seconds", "Iterations", "Peak memory, MB"],
              [[f"{n:,.0f}", number(s, 3), number(iterations(r), 3), f"{peak_bytes(r) / 1e6:.0f}"]
               for n, s, r in zip(unknowns, seconds, results)]))
