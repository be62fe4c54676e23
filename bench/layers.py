"""CG iterations in a Newton step as the boundary layer thins."""

import argparse
from collections.abc import Iterator

from runs import curve, make_case, table, total


def rows(size: float, degree: int, stretches: list[str], rank_counts: list[int]) -> Iterator[list[object]]:
    for shape, flag in (("tets", ""), ("prisms", " --prisms")):
        for ranks in rank_counts:
            cases = (make_case(f"graded --size {size} --top 0.3 --stretch {stretch}{flag}") for stretch in stretches)
            reports = (curve(case, degree, ranks=ranks) for case in cases)
            means = [total(report, "linear") / total(report, "newton") for report in reports]
            yield [shape, ranks, *means, means[-1] / means[0]]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=float, default=0.25)
    parser.add_argument("--degree", type=int, default=2)
    parser.add_argument("--stretches", nargs="+", default=["10", "1e2", "1e3", "1e4", "1e5"])
    parser.add_argument("--ranks", nargs="+", type=int, default=[1, 2])
    a = parser.parse_args()
    header = ["Layers", "Ranks", *(f"1:{stretch}" for stretch in a.stretches), "Last over first"]
    table(f"graded --size {a.size} --top 0.3, degree {a.degree}", header, rows(a.size, a.degree, a.stretches, a.ranks))


if __name__ == "__main__":
    main()
