"""Growth with the mesh, the stiffness and the number of ranks."""

import math
from concurrent.futures import ThreadPoolExecutor

from validation.page import Section, number, table
from validation.runs import PAPER_SCHEME, Run, Runner, uniform

STEP = 0.01
STEPS = 2


def sheared(run: Runner, name: str, cells: int, overrides: list[str], ranks: int = 1) -> Run:
    """A stiff disc in a shear flow, on `cells` by `cells` cells."""
    return run(
        name, "prm/shear.prm",
        uniform(2 / cells) + [
            "Solver/Linear solver=field split", "Particles/disc/Radius=0.1",
            f"Time/Time step={STEP}", f"Time/End time={STEPS * STEP}",
            "Fluid/Initial velocity=y - 1; 0", "Output/Interval=0", "Output/Report=false",
            "Output/Checkpoint interval=0", *overrides
        ], ranks)


def seconds_a_step(result: Run) -> float:
    steps = len(result.statistics()["time"]) - 1
    return float(sum(result.summary()["timings"].values())) / steps


def iterations(result: Run) -> float:
    """Linear ones, for each solve of the nonlinear system."""
    steps = result.statistics()
    return float(steps["linear_iterations"].sum() / steps["contact_iterations"].sum())


def peak_bytes(result: Run) -> float:
    return float(result.summary()["peak_memory_bytes"])


def mesh_sizes(run: Runner, section: Section) -> None:
    results = [sheared(run, f"size_{cells}", cells, []) for cells in (41, 129, 336, 408)]
    unknowns = [result.last("unknowns") for result in results]
    for low, high in [(0, 1), (1, 3)]:
        tenfolds = math.log10(unknowns[high] / unknowns[low])
        for what, measure, limit in [("time a step", seconds_a_step, 13),
                                     ("memory", peak_bytes, 11)]:
            section.at_most(f"{what}, for a tenfold from {unknowns[low]:,.0f} unknowns",
                            (measure(results[high]) / measure(results[low]))**(1 / tenfolds), limit)
    section.at_most("iterations, on 1.5 million unknowns over 150,000",
                    iterations(results[3]) / iterations(results[1]), 1.3)
    section.at_most("bytes an unknown, at a million", peak_bytes(results[2]) / unknowns[2], 2500)
    section.extras.append(
        table(["Unknowns", "Seconds a step", "Iterations a step", "Peak memory, MB"], [[
            f"{n:,.0f}",
            number(seconds_a_step(r), 3),
            number(iterations(r), 3), f"{peak_bytes(r) / 1e6:.0f}"
        ] for n, r in zip(unknowns, results)]))
    with section.plot("Time a step and memory against unknowns", 2) as panels:
        for axes, measure, label in zip(panels, (seconds_a_step, peak_bytes),
                                        ("seconds a step", "bytes")):
            axes.loglog(unknowns, [measure(r) for r in results], "o-", label="field split")
            axes.loglog(unknowns, [measure(results[1]) * n / unknowns[1] for n in unknowns],
                        "k:",
                        label="in proportion")
            axes.set(xlabel="unknowns", ylabel=label)


def contrast(run: Runner, section: Section) -> None:
    contrasts = [1, 1e2, 1e4, 1e7, 1e10]
    schemes: dict[str, tuple[int, list[str]]] = {
        "sharp, Q2Q1": (48, []),
        "sharp, Q1Q1": (96, ["Discretization/Element=Q1Q1"]),
        "quadrature, Q2Q1": (48, PAPER_SCHEME + ["Discretization/Element=Q2Q1"]),
        "quadrature, Q1Q1": (96, PAPER_SCHEME)
    }
    rows = []
    for k, (name, (cells, scheme)) in enumerate(schemes.items()):
        steps = [
            sheared(run, f"contrast_{k}_{value:g}", cells,
                    scheme + [f"Particles/disc/Shear modulus={value / STEP}"]).statistics()
            for value in contrasts
        ]
        counts = [s["linear_iterations"].sum() / s["newton_iterations"].sum() for s in steps]
        section.at_most(f"{name}: most over fewest", max(counts) / min(counts), 2)
        rows.append([name, *(f"{count:.0f}" for count in counts)])
    section.extras.append(
        table(["Iterations a linear solve, at contrast", *(f"{c:g}" for c in contrasts)], rows))


def gains_of_two_ranks(run: Runner, section: Section, steps: int, turns_at: dict[int, int]) -> None:
    end = [f"Time/End time={steps * STEP}"]

    def turn(cells: int, name: str) -> list[Run]:
        """One rank, two ranks, and the slower of two separate runs that share the machine."""
        in_turn = [sheared(run, f"{name}_{n}", cells, end, n) for n in (1, 2)]
        with ThreadPoolExecutor(2) as pool:
            copies = pool.map(lambda copy: sheared(run, f"{name}_{copy}", cells, end), "ab")
            return [*in_turn, max(copies, key=seconds_a_step)]

    rows = []
    for cells, turns in turns_at.items():
        results = [turn(cells, f"ranks_{cells}_{steps}_{k}") for k in range(turns)]
        one, two, shared = (sum(map(seconds_a_step, side)) / turns for side in zip(*results))
        unknowns = f"{results[0][0].last('unknowns'):,.0f}"
        section.at_least(f"{unknowns} unknowns: a step on one rank over that on two", one / two,
                         1.7)
        rows.append([unknowns, str(turns), *(number(x, 3) for x in (one, two, 2 * one / shared))])
    section.extras.append(
        table(["Unknowns", "Turns", "Seconds a step: one rank", "two ranks", "Gain of two runs"],
              rows))


def two_ranks(run: Runner, section: Section) -> None:
    # An odd number of cells cannot come from refining, so every rank builds all 129 by 129.
    gains_of_two_ranks(run, section, STEPS, {128: 12, 129: 12, 236: 5, 408: 3})


def two_ranks_longer(run: Runner, section: Section) -> None:
    gains_of_two_ranks(run, section, 10 * STEPS, {128: 5, 129: 5, 236: 2, 408: 2})
