"""Where floating point gives out: ``python -m benchmarks.limits [TABLES]``.

Small tied tables are pushed ever further in one way at a time, and the whole list of hyperplanes is
compared with brute force in exact fractions. Each cell counts the tables that are right, refused
and wrong. None may be wrong. A table that is solved as flat counts as refused, since a model warns
of that.
"""

import sys
from collections import Counter
from collections.abc import Callable
from fractions import Fraction

import numpy as np

from hpswidget import DataError
from tests.oracles import exact_rank
from tests.solver.compare import assert_matches_brute_force, problem_of

Table = list[list[Fraction]]  # a row is a weight, a regressor and the responses
Strain = Callable[[Table, int], Table]

ROWS = 9
POWERS = (3, 6, 9, 10, 11, 12, 13, 14, 16)


def one_value(column: int) -> Strain:
    def strain(table: Table, size: int) -> Table:
        far = list(table[0])
        far[column] = Fraction(size)
        return [far, *table]

    return strain


def offset(step: Fraction) -> Strain:
    return lambda table, size: [[w, *((v + size) * step for v in row)] for w, *row in table]


def collinear(table: Table, size: int) -> Table:
    return [[*row[:-1], row[-1] + size * row[-2]] for row in table]


def trend(table: Table, size: int) -> Table:
    return [[*row[:-1], row[-1] + size * row[1]] for row in table]


STRAINS: dict[str, Strain] = {
    "one response far out": one_value(-1),
    "one regressor value far out": one_value(1),
    "tenths on an offset": offset(Fraction(1, 10)),
    "thirds on an offset": offset(Fraction(1, 3)),
    "nearly collinear responses": collinear,
    "a response nearly linear in x": trend,
    "one heavy row": one_value(0),
}


def tied_table(rng: np.random.Generator, m: int) -> Table:
    while True:
        table = [[1, *row] for row in rng.integers(0, 5, (ROWS, m + 1)).tolist()]
        if exact_rank(table) == m + 2:
            return [list(map(Fraction, row)) for row in table]


def outcome(name: str, size: int, seed: int) -> str:
    rng = np.random.default_rng(seed)
    table = STRAINS[name](tied_table(rng, m=2 + seed % 2), size)
    w, x, y = [row[0] for row in table], [row[1:2] for row in table], [row[2:] for row in table]
    tau = Fraction(int(rng.integers(1, 10)), 20)
    # Thirds are rounded before the solver sees them, which moves a hyperplane by this much.
    tolerance = 1e-9 + 2e-14 * size * name.startswith("thirds")
    try:
        if problem_of(y, x, w).flat:
            return "refused"
        assert_matches_brute_force(y, x, w, tau, tolerance, losses=False)
    except DataError:
        return "refused"
    except AssertionError:
        return "wrong"
    return "right"


def main(tables: int) -> None:
    print("| Right, refused, wrong |", " | ".join(f"1e{power}" for power in POWERS), "|")
    print("|---" * (len(POWERS) + 1) + "|")
    wrong = 0
    for name in STRAINS:
        cells = []
        for power in POWERS:
            counts = Counter(outcome(name, 10**power, seed) for seed in range(tables))
            cells.append(", ".join(str(counts[kind]) for kind in ("right", "refused", "wrong")))
            wrong += counts["wrong"]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
    if wrong:
        sys.exit(f"{wrong} tables got a wrong list of hyperplanes.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 40)
