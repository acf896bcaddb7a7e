"""Tables from formulas. formulaic builds the columns, from the checked originals."""

import ast
import math
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from hpswidget.errors import DataError
from hpswidget.tables.build import assemble
from hpswidget.tables.coding import Coding
from hpswidget.tables.columns import column_of
from hpswidget.tables.dtypes import dtype_of, formula_frame
from hpswidget.tables.frames import Frame, open_data
from hpswidget.tables.limits import MAX_LEVELS, check_size
from hpswidget.tables.names import listing, quote, suggestion
from hpswidget.tables.spelling import as_written, original, respell, spelled
from hpswidget.tables.table import Table
from hpswidget.tables.variable import Variable

_MULTIPLIES = re.compile(r"\*|pow|square|prod|multiply")


def formula_table(
    formula: str,
    data: Any,
    weights: Any = None,
    context: Mapping[str, Any] | None = None,
    *,
    groups: Any = None,
    period: Any = None,
) -> Table:
    """The table of a formula such as "calf + thigh ~ weight + C(sex)".

    A formula is Python code. Its names are looked up in `data`, then in `context`, then among
    formulaic's transforms. `at` and new rows are given in the original columns.
    """
    frame = open_data(data)
    sides = _parse(formula, frame)
    used: dict[str, Any] = {}
    left, right = (_columns_used(side, frame, context or {}, used) for side in sides)
    if not left:
        raise DataError(f"the left side of {quote(formula)} names no column of data.")
    if both := [_shown(str(term), term) for term in sides[0] if term in list(sides[1])]:
        raise DataError(f"the formula has {listing(both)} on both sides. Use each term once.")
    categories = {name for name in right for code in _codes(sides[1]) if _wraps(code, name)}
    modules = {name: v.__name__ for name, v in used.items() if isinstance(v, ModuleType)}
    objects = {name: value for name, value in used.items() if name not in modules}
    columns = {name: column_of(frame, frame.find(name)) for name in left + right}
    dtypes = {name: dtype_of(each, _encodes(sides[1], name)) for name, each in columns.items()}
    coder = partial(FormulaCoding, modules=modules, objects=objects, dtypes=dtypes)
    table = assemble(
        [columns[name] for name in left],
        [columns[name] for name in right],
        weights,
        frame,
        (partial(coder, terms=sides[0]), partial(coder, terms=sides[1])),
        categories,
    )
    return table.with_groups(groups).with_period(period)


def _parse(formula: str, frame: Frame) -> tuple[Any, Any]:
    from formulaic import Formula, SimpleFormula

    example = "Write it like 'calf + thigh ~ weight + C(sex)'."
    if not isinstance(formula, str):
        raise DataError(f"formula must be text, not {type(formula).__name__}. {example}")
    columns = _spellings(frame)
    available = {"__formulaic_variables_available__": list(columns)}
    with _explained(formula):
        parsed = Formula(respell(formula, columns.values()), _context=available)
    sides = getattr(parsed, "lhs", None), getattr(parsed, "rhs", None)
    if not all(isinstance(side, SimpleFormula) for side in sides):
        raise DataError(f"formula {quote(formula)} needs responses, '~' and regressors. {example}")
    if "1" not in map(str, sides[1] or ()):
        raise DataError(
            f"formula {quote(formula)} removes the constant, which every model has. "
            "Take out the '0 +' or '- 1'."
        )
    return sides


def _spellings(frame: Frame) -> dict[str, str]:
    return {spelled(key): key for key in frame.keys if isinstance(key, str)}


def _shown(label: str, term: Any) -> str:
    """formulaic's label for a term, or for one of its columns, in the caller's names."""
    shown = {
        f.expr: as_written(f.expr) if f.eval_method.value == "python" else original(f.expr)
        for f in term.factors
    }
    factors = "|".join(map(re.escape, sorted(shown, key=len, reverse=True)))
    return re.sub(factors, lambda found: shown[found[0]], label)


@contextmanager
def _explained(formula: object) -> Iterator[None]:
    """A formula is the caller's code, so it may fail in any way."""
    try:
        yield
    except (DataError, MemoryError):
        raise
    except Exception as error:
        shown, reason = as_written(str(formula)), as_written(str(error).strip().partition("\n")[0])
        raise DataError(f"formula {quote(shown)} cannot be evaluated: {reason}") from error


def _codes(terms: Any) -> list[str]:
    return [f.expr for term in terms for f in term.factors if f.eval_method.value == "python"]


def _wraps(code: str, name: str) -> bool:
    mentions = (spelled(name), f"Q('{spelled(name)}')")
    return code.startswith(tuple(f"C({mention}{end}" for mention in mentions for end in ",)"))


def _encodes(terms: Any, name: str) -> bool:
    """Whether some factor is this column itself, and not something computed from it."""
    own = spelled(name)
    codes = [factor.expr for term in terms for factor in term.factors]
    return any(code in (own, f"Q('{own}')", f"I({own})") or _wraps(code, name) for code in codes)


def _names(factor: Any) -> list[str]:
    """The spelled names that a factor looks up, in the order in which they are written."""
    if factor.eval_method.value != "python":
        return [factor.expr] if factor.eval_method.value == "lookup" else []
    nodes = list(ast.walk(ast.parse(factor.expr.strip())))
    bound = {node.arg for node in nodes if isinstance(node, ast.arg)}
    bound |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    found: list[tuple[int, Any]] = []
    for node in nodes:
        if isinstance(node, ast.Name) and node.id not in bound:
            found.append((node.col_offset, node.id))
        elif isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Q":
            found += [(a.col_offset, a.value) for a in node.args if isinstance(a, ast.Constant)]
    return [str(name) for _, name in sorted(found)]


def _columns_used(
    terms: Any, frame: Frame, context: Mapping[str, Any], used: dict[str, Any]
) -> list[str]:
    """The columns that one side reads. What it takes from `context` is put into `used`."""
    import builtins

    from formulaic.transforms import TRANSFORMS

    known, columns = _spellings(frame), []
    for factor in (factor for term in terms for factor in term.factors):
        code = factor.eval_method.value == "python"
        for name in _names(factor):
            called = code and f"{name}(" in factor.expr and name in TRANSFORMS
            if name in known:
                columns.append(known[name])
            elif code and name in context and not called:
                used[name] = context[name]
            elif not (code and (name in TRANSFORMS or hasattr(builtins, name))):
                if code and f"{name}(" in factor.expr:
                    raise DataError(
                        f"the formula calls {name}(), which is not defined. Import it, or use one "
                        "of formulaic's: bs() and cr() are splines, and np.log() a logarithm."
                    )
                raise DataError(
                    f"the formula names {quote(original(name))}, which is not a column of data."
                    f"{suggestion(original(name), frame.keys)} "
                    f"Its columns are {listing(frame.keys)}."
                )
    return list(dict.fromkeys(columns))


@dataclass(frozen=True, eq=False)
class FormulaCoding(Coding):
    """One side of a formula. Transforms such as `center` keep what they learnt in `spec`."""

    terms: Any
    modules: Mapping[str, str]  # by name, since a module cannot be pickled
    objects: Mapping[str, Any]
    dtypes: Mapping[str, Any] = field(default_factory=dict)  # of the caller's columns
    spec: Any = None
    columns: tuple[tuple[str, bool, tuple[int, ...]], ...] = ()

    @property
    def layout(self) -> tuple[tuple[str, bool, tuple[int, ...]], ...]:  # type: ignore[override]
        """For each column of the design: its name, whether it is numeric, and its variables."""
        return self.columns

    @property
    def outputs(self) -> tuple[Variable, ...]:
        """A response that is a bare column keeps its meaning; any other is a number."""
        originals = {variable.name: variable for variable in self.variables}
        return tuple(originals.get(name) or Variable(name) for name, _, _ in self.columns)

    def fitted(self, values: np.ndarray) -> tuple[Coding, np.ndarray]:
        """The coding for these complete rows, and their values under it."""
        plain, values = Coding(self.variables).fitted(values)
        coding = replace(self, variables=plain.variables)
        if int in self.dtypes.values() and any(map(_MULTIPLIES.search, _codes(self.terms))):
            # Integers overflow in silence, so they stay only if the formula cannot do without.
            floats = {name: float if each is int else each for name, each in self.dtypes.items()}
            with suppress(DataError):
                return replace(coding, dtypes=floats)._learnt(values), values
        return coding._learnt(values), values

    def _learnt(self, values: np.ndarray) -> "FormulaCoding":
        from formulaic import ModelSpec

        self._check_width(values)
        matrix = self._matrix(ModelSpec(self.terms, output="numpy", na_action="ignore"), values)
        spec, names = matrix.model_spec, [variable.name for variable in self.variables]
        numbers = np.asarray(matrix)
        columns = []
        for term, positions in spec.term_indices.items():
            reads = {name for factor in term.factors for name in _names(factor)}
            owners = tuple(j for j, name in enumerate(names) if spelled(name) in reads)
            smooth = not any(
                spec.encoder_state.get(factor.expr, (None,))[0] == type(factor.kind).CATEGORICAL
                for factor in term.factors
            ) and all(self.variables[j].kind != "category" for j in owners)
            # formulaic calls the column of 0.001:mass just mass, which it is not.
            scales = [f.expr for f in term.factors if f.eval_method.value == "literal"]
            for j in positions if str(term) != "1" else ():
                name = ":".join([*scales, _shown(spec.column_names[j], term)])
                indicator = name not in names and np.isin(numbers[:, j], (0, 1)).all()
                columns.append((name, smooth and not indicator, owners))
        coding = replace(self, spec=spec, columns=tuple(columns))
        if names and _codes(self.terms):
            coding._check_row_by_row(values)
        return coding

    def _check_row_by_row(self, values: np.ndarray) -> None:
        """Refuse a term such as I(x - x.mean()), which would mean something else for new rows."""
        design = self.design(values)
        slack = 1e-9 * np.abs(design).max(axis=0)
        cure = "Compute it as a column of data first, or use center() or scale()."
        for row in np.unique([len(values) // 2, values[:, 0].argmin(), values[:, -1].argmax()]):
            try:
                changed = np.abs(self.design(values[[row]])[0] - design[row]) > slack
            except DataError as error:
                raise DataError(f"for one row alone, {error} {cure}") from None
            if changed.any():
                raise DataError(
                    f"the formula's term {quote(self.columns[changed.argmax()][0])} depends on the "
                    f"other rows, so it has no value at a new point. {cure}"
                )

    def evaluate(self, values: np.ndarray) -> np.ndarray:
        """The design's rows, with NaN or infinity where a term has no value."""
        if not len(values) or not self.columns:
            return np.empty((len(values), len(self.columns)))
        matrix = np.asarray(self._matrix(self.spec, values))
        with _explained(self.terms):
            return np.array(matrix[:, -len(self.columns) :], np.float64, order="C")

    def design(self, values: np.ndarray) -> np.ndarray:
        """The design's rows for these values of the original columns."""
        design = self.evaluate(values)
        if not np.isfinite(design).all():
            name, value, where = first_gap(self, design, values)
            raise DataError(
                f"the formula's term {quote(name)} is {value} where {where}. "
                "Leave such rows out, or use another transform."
            )
        return design

    def _check_width(self, values: np.ndarray) -> None:
        """Count the dummies of interactions and of C(...) before formulaic makes them."""
        counts = [[self._levels(factor, values) for factor in term.factors] for term in self.terms]
        # A term adds fewest columns if all its margins are there, and spans most if none is.
        added = sum(math.prod(max(count - 1, 1) for count in term) for term in counts)
        check_size(len(values), 0, max(added, *map(math.prod, counts)) - 1)

    def _levels(self, factor: Any, values: np.ndarray) -> int:
        """How many categories a factor has: 1 if it is a number."""
        from formulaic.transforms import TRANSFORMS
        from formulaic.utils.stateful_transforms import stateful_eval

        if not factor.expr.startswith("C("):
            name = original(factor.expr)
            return next((len(v.levels) or 1 for v in self.variables if v.name == name), 1)
        names = {**TRANSFORMS, **self._context(), **self._frame(values), "C": _count_levels}
        with _explained(self.terms), np.errstate(all="ignore"):
            count = int(stateful_eval(factor.expr, names, None, {}, None))
        if count > MAX_LEVELS:
            raise DataError(
                f"{quote(as_written(factor.expr))} has {count:,} categories, and the limit is "
                f"{MAX_LEVELS} levels. Merge rare ones, or leave it out."
            )
        return count

    def _context(self) -> dict[str, Any]:
        from hpswidget.tables.splines import SPLINES

        modules = {name: import_module(module) for name, module in self.modules.items()}
        return {**SPLINES, **self.objects, **modules}

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        return formula_frame(self.variables, values, self.dtypes)

    def _matrix(self, spec: Any, values: np.ndarray) -> Any:
        from formulaic.errors import DataMismatchWarning

        with _explained(self.terms), warnings.catch_warnings(), np.errstate(all="ignore"):
            # Otherwise an unseen category would pass for the baseline.
            warnings.simplefilter("error", DataMismatchWarning)
            return spec.get_model_matrix(self._frame(values), context=self._context())


def first_gap(coding: Coding, design: np.ndarray, values: np.ndarray) -> tuple[str, float, str]:
    """The first entry that is not finite: its column's name, itself, and its variables' values."""
    row, j = np.argwhere(~np.isfinite(design))[0]
    name, _, owners = coding.layout[j]
    pairs = [(coding.variables[k], values[row, k]) for k in owners]
    return name, design[row, j], ", ".join(f"{v.name}={v.text(value)}" for v, value in pairs)


def _count_levels(cells: Any, *args: Any, **kwargs: Any) -> int:
    return pd.Series(cells).nunique()
