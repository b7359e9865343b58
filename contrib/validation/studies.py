"""The DLD studies' figures as a section of the page."""

from pathlib import Path

from .dld import rows
from .page import Section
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
