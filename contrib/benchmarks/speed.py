"""The time to a right answer."""

import os
import subprocess
import time
from typing import Sequence

from validation.page import Section, number, percent, table
from validation.rigid import ARRIVAL_HEIGHT, ARRIVAL_TIME, arrival
from validation.runs import ROOT, Run, Runner
from validation.spheres import brenner_drag

CASE = "prm/benchmarks/two_pillars.prm"
PEER = ROOT / "contrib" / "benchmarks" / "peer"
ELASTIC = ["Particles/cell/Material=neo-Hookean", "Particles/cell/Shear modulus=1"]

# Resolution, tolerance and longest step. The second is the peer's cheapest that is accurate enough.
PEER_SETTINGS = [("0.6", "1e-2", "0.14"), ("0.8", "1e-3", "0.12"), ("1", "1e-3", "0.12"),
                 ("1.4", "1e-4", "0.08")]


def run_peer(run: Runner, settings: Sequence[str]) -> tuple[float, float]:
    """Its seconds, and its error in y."""
    flags = [word for pair in zip(("-res", "-tol", "-dt"), settings) for word in pair]
    start = run.start_clock()
    output = subprocess.run(["FreeFem++", "-nw", "-v", "0", "two_pillars.edp", *flags],
                            cwd=PEER,
                            check=True,
                            capture_output=True,
                            text=True).stdout
    return time.monotonic() - start, abs(float(output.split()[-1].split(",")[2]) - ARRIVAL_HEIGHT)


def fastest(results: Sequence[Run]) -> Run:
    return min(results, key=lambda result: result.seconds)


def height_error(result: Run) -> float:
    return abs(arrival(result)[1] - ARRIVAL_HEIGHT)


def time_shares(result: Run) -> dict[str, float]:
    seconds: dict[str, float] = result.summary()["timings"]
    return {**seconds, "start-up and output": result.seconds - sum(seconds.values())}


def against_peer(run: Runner, section: Section) -> None:
    # They take turns, so that a slow spell of the machine meets them all.
    peers, rigids, elastics = zip(*((run_peer(run, PEER_SETTINGS[1]), run(f"rigid_{k}", CASE),
                                     run(f"elastic_{k}", CASE, ELASTIC)) for k in range(9)))
    rigid, elastic = fastest(rigids), fastest(elastics)
    peer = [min(peers) if settings == PEER_SETTINGS[1] else run_peer(run, settings)
            for settings in PEER_SETTINGS]
    for name, result in [("rigid", rigid), ("elastic", elastic)]:
        section.absolute(f"{name}: y at x = 1.8", arrival(result)[1], ARRIVAL_HEIGHT, 1e-3)
        section.relative(f"{name}: arrival", arrival(result)[0], ARRIVAL_TIME, 0.01)
    section.at_most(f"rigid, {rigid.seconds:.2f} s, over the peer's {peer[1][0]:.2f} s",
                    rigid.seconds / peer[1][0], 1)
    section.at_most(f"elastic, {elastic.seconds:.2f} s, over rigid",
                    elastic.seconds / rigid.seconds, 1.5)
    levels = [
        run(accuracy, "prm/two_pillars.prm",
            ["Accuracy=" + accuracy, "Particles/cell/Material=rigid", "Time/End time=2.9"])
        for accuracy in ("draft", "normal", "fine")
    ]
    with section.plot("Time against error, and where our time goes", 2) as (errors, shares):
        errors.loglog([error for _, error in peer], [seconds for seconds, _ in peer],
                      "o-",
                      label="peer")
        errors.loglog([height_error(r) for r in levels], [r.seconds for r in levels],
                      "s-",
                      label="Pachinko: draft, normal, fine")
        errors.loglog(height_error(rigid),
                      rigid.seconds,
                      "k*",
                      ms=10,
                      label="Pachinko: this benchmark")
        errors.set(xlabel="error in y at x = 1.8", ylabel="seconds")
        errors.minorticks_off()
        errors.set_xticks([2e-4, 5e-4, 1e-3, 2e-3], ["0.0002", "0.0005", "0.001", "0.002"])
        errors.set_yticks([1, 2, 4, 8], ["1", "2", "4", "8"])
        parts = sorted(time_shares(rigid).items(), key=lambda part: part[1])
        shares.barh([name for name, _ in parts], [seconds for _, seconds in parts])
        shares.set(xlabel="seconds")


def run_peer_3d(run: Runner) -> tuple[float, float]:
    """Its seconds with the mesh's, and its drag."""
    mesh = run.folder / "sphere_at_wall.msh"
    run.folder.mkdir(parents=True, exist_ok=True)
    start = run.start_clock()
    subprocess.run(["gmsh", "-3", "-v", "1", PEER / "sphere_at_wall.geo", "-o", mesh], check=True)
    output = subprocess.run(["FreeFem++", "-nw", "-v", "0", PEER / "sphere_at_wall.edp", mesh],
                            env={"FF_LOADPATH": "/usr/lib/freefem++", **os.environ}, check=True,
                            capture_output=True, text=True).stdout
    return time.monotonic() - start, float(output.split("drag")[1].split()[0])


def against_peer_3d(run: Runner, section: Section) -> None:
    peers, ours = zip(*((run_peer_3d(run), run(f"pushed_{k}", "prm/benchmarks/sphere_at_wall.prm"))
                        for k in range(3)))
    (seconds, drag), best = min(peers), fastest(ours)
    section.relative("our drag", -1 / best.last("vy"), brenner_drag(1.1276), 0.005)
    section.relative("the peer's drag", drag, brenner_drag(1.1276), 0.005)
    section.at_most(f"{best.seconds:.2f} s over the peer's {seconds:.2f} s", best.seconds / seconds,
                    1)


def against_paper(run: Runner, section: Section) -> None:
    ours = fastest([run(f"elastic_{k}", CASE, ELASTIC) for k in range(3)])
    paper = run("paper", "prm/paper/example_3.prm", [
        "Boundaries/left/Function expression=4 * y * (1 - y); 0", "Time/End time=3",
        "Solver/Linear solver=direct", "Output/Interval=0", "Output/Report=false"
    ])
    section.at_least("the paper's time over ours", paper.seconds / ours.seconds, 30)
    section.at_least("the paper's error in y over ours",
                     height_error(paper) / height_error(ours), 1)
    section.extras.append(
        table(["", "Seconds", "Unknowns", "Newton solves", "Error in y", "Error in arrival"], [[
            name,
            number(result.seconds, 3), f"{result.statistics()['unknowns'].mean():,.0f}",
            number(float(result.statistics()["contact_iterations"].sum())),
            number(height_error(result), 2),
            percent(arrival(result)[0] / ARRIVAL_TIME - 1)
        ] for name, result in [("The paper's", paper), ("Ours", ours)]]))


def dld_times(run: Runner, section: Section) -> None:

    def seconds(name: str, *keys: str) -> float:
        return run(name, "prm/dld_cell.prm", ["DLD/Diameters=", *keys],
                   driver="pachinko-dld").seconds

    section.at_most("seconds for the empty cell",
                    seconds("dld_empty", "DLD/Find critical diameter=false"), 5)
    studies = {"in water, with inertia": ["Fluid/Density=1000 kg/m^3"]}
    studies |= {f"a soft disc of {modulus} Pa": ["DLD/Particle/Material=neo-Hookean",
                                                 f"DLD/Particle/Shear modulus={modulus} Pa"]
                for modulus in (3000, 300)}
    # The machine's pace drifts, so each is held against the rigid studies before and after it.
    rigid = [seconds("dld_rigid_0")]
    for k, (what, keys) in enumerate(studies.items(), 1):
        own = seconds(f"dld_with_memory_{k}", *keys)
        rigid.append(seconds(f"dld_rigid_{k}"))
        section.at_most(f"{what}: {own:.3g} s over the rigid disc's", 2 * own / sum(rigid[-2:]), 5)
    section.at_most("seconds for a rigid disc's critical diameter in Stokes flow",
                    sum(rigid) / len(rigid), 180)
