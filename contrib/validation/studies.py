"""The DLD studies' figures as a section of the page."""

from pathlib import Path

from .dld import rows, summary
from .page import Section, table
from .runs import Runner

IF_SO = " (1 if so)"


def dld(runner: Runner, section: Section) -> None:

    def run(name: str, case: str, overrides: list[str]) -> Path:
        return runner(name, case, overrides, ranks=2, driver="pachinko-dld").folder

    for case, quantity, value, reference, _, tolerance in rows(run):
        label = f"{case.removeprefix('dld_').replace('_', ', ')}: {quantity}"
        if label.endswith(IF_SO):
            section.holds(label.removesuffix(IF_SO), value == reference)
        else:
            section.relative(label, value, reference, tolerance)


def dld_sphere(run: Runner, section: Section) -> None:
    result = run("dld_sphere", "prm/dld_sphere.prm", driver="pachinko-dld")
    found = summary(result.folder)["critical_diameter"]
    if found["finding"] != "found":
        raise RuntimeError(f"The sphere has no critical diameter: {found['finding']}.")
    section.at_most("minutes on one core", result.seconds / 60, 120)
    section.extras.append(
        table(["Critical diameter", "On the coarser mesh", "Of a tracer", "Davis's fit"], [[
            f"{found['resolved']:.2f} ± {found['error_estimate']:.2f}",
            *(f"{found[key]:.2f}" for key in ("coarse", "tracer", "davis"))
        ]]))
