"""The generated sections of a manual page: tables of figures, and plots."""

import argparse
import re
import traceback
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Callable, Iterator, Sequence, SupportsFloat

from matplotlib.figure import Figure

from .runs import ROOT, Runner

ERROR_PLACES = 10  # A smaller relative error is rounding, and is shown as 0.


def number(value: float, digits: int = 6) -> str:
    return f"{value:.{digits}g}"


def percent(share: float) -> str:
    return f"{100 * share:.2g} %" if abs(share) < 0.1 else f"{100 * share:.0f} %"


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    return "\n".join("| " + " | ".join(row) + " |"
                     for row in [header, ["---"] * len(header), *rows])


@dataclass
class Section:
    """Collects what one group of runs shows."""
    name: str
    rows: list[list[str]] = field(default_factory=list)
    extras: list[str] = field(default_factory=list)
    misses: int = 0

    def add(self, what: str, value: float, reference: str, error: str, goal: str,
            met: bool) -> None:
        self.misses += not met
        self.rows.append([
            what,
            number(value, 6 if reference else 3), reference, error,
            goal if met else f"**missed:** {goal}"
        ])

    def relative(self, what: str, result: SupportsFloat, reference: float,
                 tolerance: float) -> None:
        value = float(result)
        error = value / reference - 1 if reference else value
        self.add(what, value, number(reference), percent(round(error, ERROR_PLACES) + 0.0),
                 percent(tolerance), abs(error) <= tolerance)

    def absolute(self, what: str, result: SupportsFloat, reference: float,
                 tolerance: float) -> None:
        value = float(result)
        self.add(what, value, number(reference), number(value - reference, 2), number(tolerance),
                 abs(value - reference) <= tolerance)

    def at_most(self, what: str, result: SupportsFloat, limit: float) -> None:
        value = float(result)
        self.add(what, value, "", "", f"at most {number(limit)}", value <= limit)

    def at_least(self, what: str, result: SupportsFloat, limit: float) -> None:
        value = float(result)
        self.add(what, value, "", "", f"at least {number(limit)}", value >= limit)

    def holds(self, claim: str, is_true: bool) -> None:
        self.misses += not is_true
        self.rows.append(
            [claim, "yes" if is_true else "no", "", "", "yes" if is_true else "**missed:** yes"])

    @contextmanager
    def plot(self, caption: str, panels: int = 1) -> Iterator[Any]:
        """Yields the axes, and then saves the picture."""
        figure = Figure(figsize=(2 + 3.5 * panels, 3.3), constrained_layout=True)
        axes = figure.subplots(1, panels)
        yield axes
        for panel in figure.axes:
            panel.grid(alpha=0.3)
            if panel.get_legend_handles_labels()[0]:
                panel.legend(fontsize="small")
        (ROOT / "doc" / "figures").mkdir(exist_ok=True)
        figure.savefig(ROOT / "doc" / "figures" / f"{self.name}.png", dpi=100)
        self.extras.append(f"![{caption}](figures/{self.name}.png)")

    def markdown(self) -> str:
        header = ["Figure", "Pachinko", "Reference", "Error", "Goal"]
        used = [k for k in range(len(header)) if any(row[k] for row in self.rows)]
        figures = table([header[k] for k in used], [[row[k] for k in used] for row in self.rows])
        return "\n\n".join(([figures] if self.rows else []) + self.extras)


Group = Callable[[Runner, Section], None]


def replace_section(page: Path, section: Section) -> None:
    opening, closing = f"<!-- {section.name} -->", "<!-- end -->"
    text, count = re.subn(f"{opening}.*?{closing}",
                          lambda _: f"{opening}\n{section.markdown()}\n{closing}",
                          page.read_text("utf-8"),
                          flags=re.DOTALL)
    if count != 1:
        raise RuntimeError(f"{page} needs one {opening} ... {closing}.")
    page.write_text(text, "utf-8")


def run_group(group: Group, runner: Runner) -> Section:
    """A group that crashes gives a section that says so, lest its old figures pass for new."""
    section = Section(group.__name__)
    try:
        group(runner, section)
    except Exception:
        traceback.print_exc()
        return Section(section.name, misses=1,
                       extras=["**Failed:** the last run of this group crashed, so it has no "
                               "figures."])
    return section


def main(program: str, page: str, groups: Sequence[Group], pause: float = 0) -> int:
    by_name = {group.__name__: group for group in groups}
    parser = argparse.ArgumentParser(
        prog=f"contrib/{program}",
        description=f"Reruns cases and rewrites their parts of {page}. "
        "Exits with 1 if a goal is missed.")
    parser.add_argument("groups", nargs="*", help="all by default: " + ", ".join(by_name))
    parser.add_argument("--reuse", action="store_true",
                        help="keep runs whose program, libraries and input are unchanged")
    parser.add_argument("--output", type=Path, default=ROOT / "output" / program)
    parser.add_argument("--drivers", type=Path,
                        help="their folder (default: PACHINKO_DRIVERS, or else build/bin)")
    options = parser.parse_args()
    if unknown := set(options.groups) - set(by_name):
        parser.error("no such group: " + ", ".join(sorted(unknown)))
    runner = Runner(options.output.resolve(), options.drivers, options.reuse, pause)
    misses = 0
    for name in options.groups or by_name:
        section = run_group(by_name[name], runner)
        replace_section(ROOT / page, section)
        print(f"\n{name}\n{section.markdown()}\n", flush=True)
        misses += section.misses
    return 1 if misses else 0
