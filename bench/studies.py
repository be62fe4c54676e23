"""The paper's four studies, each with curvet's default as one more series. Tables and plots go to build/studies.

Without --launcher they have a size for two cores. With one, such as "srun -n {ranks}", they have the paper's.
"""

import argparse
import json
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass

import matplotlib
from matplotlib import pyplot
from runs import PAPER_SCALE, WORK, Figures, curve, make_case, table, total

OUT = WORK.parent / "studies"
DEGREES = (2, 3, 4)
STRETCHES = ("1e1", "1e2", "1e3", "1e4", "1e5")
TECHNIQUES = {
    "base": "--solver sparse --no-continuation --no-adapt-penalty --no-adapt-tolerance",
    "continuation": "--solver sparse --no-adapt-penalty --no-adapt-tolerance",
    "block-SOR": "--solver block-sor --no-adapt-penalty --no-adapt-tolerance",
    "adapted tolerance": "--solver sparse --no-adapt-penalty",
    "adapted penalty": "--solver sparse --no-adapt-tolerance",
    "all": "--solver block-sor",
}
OPTIONS = TECHNIQUES | {"paper with multigrid": "--solver multigrid"}


@dataclass
class Run:
    name: str
    case: str
    ranks: int
    technique: str | None  # None is curvet's default


def plan(study: str, full_size: bool, ranks: int) -> list[Run]:
    sphere = "shell --size 0.094" if full_size else "graded --size 1.2"
    if study == "techniques":
        return [*(Run(name, sphere, ranks, name) for name in TECHNIQUES), Run("default", sphere, ranks, None)]
    if study == "sizes" and full_size:  # about as many cells on each rank
        sizes = (0.119, 0.094, 0.082, 0.075, 0.069)
        cases = [(f"size {size}", f"shell --size {size}", ranks * (k + 1) // 2) for k, size in enumerate(sizes)]
    elif study == "sizes":
        cases = [(f"size {size}", f"graded --size {size}", ranks) for size in (1.2, 1.0, 0.85, 0.7, 0.6)]
    elif study == "stretchings":
        layers = "graded --size 0.09" if full_size else "graded --size 1.2 --growth 4 --top 0.3"
        cases = [(f"1:{stretch}", f"{layers} --stretch {stretch}", ranks) for stretch in STRETCHES]
    else:
        counts = [ranks // 4, ranks // 2, ranks] if full_size else [1, 2]
        cases = [(f"{count} ranks", sphere, count) for count in counts]
    # The penalty steps do not depend on the linear solver, so multigrid counts them where the paper's solver stalls.
    kinds = ("all", "paper with multigrid", None) if study == "stretchings" else ("all", None)
    return [Run(f"{name}, {kind or 'default'}", case, count, kind) for kind in kinds for name, case, count in cases]


def rows(runs: list[Run], launcher: str, limit: float | None, reports: dict[str, Figures]) -> Iterator[list[object]]:
    for run in runs:
        options = [*PAPER_SCALE, *OPTIONS[run.technique].split()] if run.technique else []
        try:
            report = curve(make_case(run.case), 4, *options, ranks=run.ranks, launcher=launcher, limit=limit)
        except subprocess.TimeoutExpired:
            yield [run.name, "", "", "", f"stopped after {limit}", "", "", ""]
            continue
        reports[run.name] = report
        steps = [sum(step["degree"] == degree for step in report["steps"]) for degree in DEGREES]
        seconds = [f"{total(report, 'seconds', degree):.1f}" for degree in DEGREES]
        linear = [total(report, "linear", degree) for degree in DEGREES]
        core_seconds = report["wall"] * run.ranks if launcher else report["cpu"]
        cost = f"{report['joules']:.0f} J" if "joules" in report and not launcher else f"{core_seconds:.1f} core-s"
        by_degree = (" + ".join(map(str, figures)) for figures in (steps, linear, seconds))
        yield [run.name, report["cells"], *by_degree, cost, report["matrix_bytes"] / 1e6, report["peak_bytes"] / 1e6]


def plot(study: str, reports: dict[str, Figures]) -> None:
    figure, ((time, linear), (memory, gap)) = pyplot.subplots(2, 2, figsize=(13, 9), layout="constrained")
    for axes, key, label in ((time, "seconds", "Seconds"), (linear, "linear", "Linear iterations")):
        left = [0.0] * len(reports)
        for degree in DEGREES:
            widths = [total(report, key, degree) for report in reports.values()]
            axes.barh(list(reports), widths, left=left, label=f"degree {degree}")
            left = [a + b for a, b in zip(left, widths, strict=True)]
        axes.set(xlabel=label)
    for key, label in (("peak_bytes", "peak"), ("matrix_bytes", "matrices")):
        memory.barh(list(reports), [report[key] / 1e6 for report in reports.values()], label=label)
    memory.set(xlabel="MB over all ranks")
    for name, report in reports.items():
        gaps = [step["gap"] * report["length"] for step in report["steps"]]
        gap.semilogy(range(1, len(gaps) + 1), gaps, "o--" if "default" in name else "o-", label=name)
    gap.set(xlabel="Penalty step", ylabel="Gap")
    for axes in (time, linear, memory, gap):
        axes.legend()
    for axes in (time, linear, memory):
        axes.invert_yaxis()
    figure.savefig(OUT / f"{study}.png")


def main() -> None:
    studies = ["techniques", "sizes", "stretchings", "ranks"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--studies", nargs="+", choices=studies, default=studies)
    parser.add_argument("--launcher", default="")
    parser.add_argument("--ranks", type=int, help="1 by default, or 768 with a launcher")
    parser.add_argument("--limit", type=int, default=600, help="seconds for each run, without a launcher")
    arguments = parser.parse_args()
    matplotlib.use("Agg")
    OUT.mkdir(parents=True, exist_ok=True)
    header = ["Run", "Cells", "Penalty steps", "Linear iterations", "Seconds", "Cost", "Matrix MB", "Peak MB"]
    for study in arguments.studies:
        runs = plan(study, bool(arguments.launcher), arguments.ranks or (768 if arguments.launcher else 1))
        reports: dict[str, Figures] = {}
        found = rows(runs, arguments.launcher, None if arguments.launcher else arguments.limit, reports)
        text = table(f"{study}; sums are over degrees 2, 3 and 4", header, found)
        (OUT / f"{study}.md").write_text(text)
        (OUT / f"{study}.json").write_text(json.dumps(reports))
        plot(study, reports)


if __name__ == "__main__":
    main()
