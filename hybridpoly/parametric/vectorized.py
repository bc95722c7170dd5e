"""A case analysis over NumPy arrays of parameter values.

Polynomials are evaluated in float64 beside a bound on the rounding error. Only the points where
that bound leaves a zero test or a value in doubt are evaluated again, exactly, as `Cases.at` would.
"""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import sympy
from flint import fmpq, fmpq_mpoly, fmpq_mpoly_ctx
from sympy import Expr
from sympy.logic.boolalg import Boolean

from hybridpoly.core.errors import InputError
from hybridpoly.core.scalars import to_sympy
from hybridpoly.parametric.evaluation import evaluate, formulas_in
from hybridpoly.parametric.expressions import as_list, difference, parameters_of
from hybridpoly.parametric.polys import Poly
from hybridpoly.parametric.reading import Reader
from hybridpoly.parametric.regimes import Regime

RELATIVE_ERROR = 1e-10

_DECLARED = {
    "real": lambda z: z.imag == 0,
    "nonzero": lambda z: z != 0,
    "nonnegative": lambda z: z.real >= 0,
    "nonpositive": lambda z: z.real <= 0,
    "integer": lambda z: z.real % 1 == 0,
    "even": lambda z: z.real % 2 == 0,
    "odd": lambda z: z.real % 2 == 1,
    "imaginary": lambda z: z.real == 0,
}


@dataclass(frozen=True, repr=False, eq=False)
class CaseValues:
    """The index of each point's `regime`, and the `fields` of that regime as arrays.

    The fields are attributes too. Their leading axes are those of the points, and formulas are
    right to a relative error of 1e-10. NaN fills what a regime lacks, such as a solution or a
    column of the null space. At a point that no regime covers, `regime` and `rank` are -1.

    Examples
    --------
    >>> import hybridpoly as hp
    >>> from sympy.abc import a, x
    >>> values = hp.solve([a*x - 1], [x]).lambdify()([2, 0, 0.5])
    >>> values.regime, values.particular[:, 0]
    (array([0, 1, 0]), array([0.5, nan, 2. ]))
    """

    regime: np.ndarray
    fields: dict[str, np.ndarray]

    def __getattr__(self, name: str) -> np.ndarray:
        if name not in vars(self).get("fields", ()):
            raise AttributeError(f"these cases have no numerical field {name!r}")
        return self.fields[name]

    def __repr__(self) -> str:
        names = ", ".join(["regime", *self.fields])
        return f"CaseValues at points of shape {self.regime.shape}: {names}"


class Vectorized:
    """The function that `Cases.lambdify` returns."""

    def __init__(self, regimes: Sequence[Regime], args: Any) -> None:
        self.regimes, self.args = regimes, as_list(args, "args")
        self.answers = [
            {name: _as_array(name, value) for name, value in r._answer().items() if _is_flat(value)}
            for r in regimes
        ]
        relations = {r for regime in regimes for r in regime.condition.atoms(sympy.Eq, sympy.Ne)}
        self.sides = {relation: difference(relation) for relation in relations}
        formulas = [e for r in regimes for e in formulas_in(tuple(r._answer().values()))]
        self.read = Reader([*self.sides.values(), *formulas])
        self.generators = self.read.ring.symbols[:-1]
        for generator in self.generators:
            needed = () if generator in self.args else parameters_of([generator])
            if missing := [p for p in needed if p not in self.args]:
                raise InputError(f"args lacks the parameter {missing[0]}")
        numbers = [complex(g) if g.is_number else g for g in self.generators]
        self.evaluate_generators = sympy.lambdify(
            self.args, numbers, ["scipy", "numpy"], dummify=True
        )
        self.is_plain = all(generator in self.args for generator in self.generators)

    def __reduce__(self) -> tuple[Any, ...]:
        return Vectorized, (self.regimes, self.args)

    def __call__(self, *arrays: Any) -> CaseValues:
        if len(arrays) != len(self.args):
            raise InputError(f"pass one array for each of {tuple(self.args)}, not {len(arrays)}")
        columns, shape = _read_arrays(arrays, self.args)
        size = math.prod(shape)
        with np.errstate(all="ignore"):
            inputs = columns if self.is_plain else [c.astype(complex) for c in columns]
            values = [_plain(np.broadcast_to(v, size)) for v in self.evaluate_generators(*inputs)]
            left = np.ones(size, bool)
            for column, symbol in zip(columns, self.args):
                for name, test in _DECLARED.items():
                    left &= test(column) if getattr(symbol, f"is_{name}") else True
            for value in values:
                left &= ~np.isnan(value)
            index, fields = np.full(size, -1), self._empty_fields(size)
            for k, (regime, answer) in enumerate(zip(self.regimes, self.answers)):
                where = np.flatnonzero(left)
                where = where[_Points(self, columns, values, where).satisfy(regime.condition)]
                index[where], left[where] = k, False
                points = _Points(self, columns, values, where)
                for name, entries in answer.items():
                    for at, entry in np.ndenumerate(entries):
                        found = points.value(entry) if isinstance(entry, Expr) else entry
                        if np.iscomplexobj(found):
                            fields[name] = fields[name].astype(complex, copy=False)
                        fields[name][(where, *at)] = found
        shaped = {name: array.reshape(shape + array.shape[1:]) for name, array in fields.items()}
        return CaseValues(index.reshape(shape), shaped)

    def _empty_fields(self, size: int) -> dict[str, np.ndarray]:
        fields = {}
        for name in dict.fromkeys(name for answer in self.answers for name in answer):
            arrays = [answer[name] for answer in self.answers if name in answer]
            shape = map(max, zip(*(array.shape for array in arrays)))
            blank = {"b": False, "i": -1}.get(arrays[0].dtype.kind, np.nan)
            fields[name] = np.full((size, *shape), blank)
        return fields


def _is_flat(value: Any) -> bool:
    return (
        not isinstance(value, tuple)
        or all(isinstance(part, Expr) for part in value)
        and bool(value)
    )


def _as_array(name: str, value: Any) -> np.ndarray:
    if isinstance(value, sympy.MatrixBase):
        return np.array(list(value), object).reshape(
            value.rows if name == "particular" else value.shape
        )
    return np.array(value, object if isinstance(value, Expr | tuple) else None)


def _plain(values: np.ndarray) -> np.ndarray:
    return values.real.astype(float) if not np.any(values.imag) else values


def _read_arrays(
    arrays: Sequence[Any], args: Sequence[Expr]
) -> tuple[list[np.ndarray], tuple[int, ...]]:
    columns = [np.asarray(array) for array in arrays]
    for column, symbol in zip(columns, args):
        if column.dtype.kind not in "iufc" or not np.isfinite(column).all():
            raise InputError(
                f"the values of {symbol} must be finite NumPy numbers; for exact values use at()"
            )
    try:
        shape = np.broadcast_shapes(*(column.shape for column in columns))
    except ValueError:
        shapes = ", ".join(str(column.shape) for column in columns)
        raise InputError(f"the shapes {shapes} do not broadcast together") from None
    return [np.broadcast_to(column, shape).ravel() for column in columns], shape


class _Points:
    """Some of the points: the given values, and those of the generators."""

    def __init__(
        self,
        function: Vectorized,
        columns: list[np.ndarray],
        values: list[np.ndarray],
        where: np.ndarray,
    ) -> None:
        self.function, self.size = function, len(where)
        self.columns = dict(zip(function.args, (column[where] for column in columns)))
        self.values = [value[where] for value in values]
        self._powers: dict[tuple[int, int], np.ndarray] = {}

    def satisfy(self, condition: Boolean) -> np.ndarray:
        if condition in self.function.sides:
            is_zero = self.value(self.function.sides[condition], tolerance=0.5) == 0
            return is_zero if isinstance(condition, sympy.Eq) else ~is_zero
        parts = np.reshape(
            [self.satisfy(part) for part in condition.args], (len(condition.args), self.size)
        )
        return parts.any(axis=0) if isinstance(condition, sympy.Or) else parts.all(axis=0)

    def value(self, expr: Expr, tolerance: float = RELATIVE_ERROR / 2) -> np.ndarray:
        """The values to this relative error, so that they are zero just where the exact ones are."""
        (top, top_error), (bottom, bottom_error) = map(self._rounded, self.function.read(expr))
        values = top / bottom
        is_sure = (top_error <= tolerance * abs(top)) & (bottom_error <= tolerance * abs(bottom))
        doubtful = np.flatnonzero(~(is_sure & np.isfinite(top) & np.isfinite(bottom)))
        if len(doubtful):
            exact = self._exact(expr, doubtful)
            values = values.astype(np.result_type(values, exact))
            values[doubtful] = exact
        return values

    def _rounded(self, f: Poly) -> tuple[np.ndarray, np.ndarray]:
        """The values in float64, and a bound on their error."""
        total, magnitude = np.zeros(self.size), np.zeros(self.size)
        for monomial, c in f.terms():
            term = np.full(self.size, _to_float(fmpq(c)))
            size = abs(term)
            for v, e in enumerate(map(int, monomial)):
                if e:
                    term, size = term * self._power(v, e), size * self._power(~v, e)
            total, magnitude = total + term, magnitude + size + sys.float_info.min
        return total, magnitude * (len(f) + 2 * int(f.total_degree()) + 2) * sys.float_info.epsilon

    def _power(self, v: int, exponent: int) -> np.ndarray:
        """A power of generator v, or for ~v of the size that its rounding error is relative to."""
        if (v, exponent) not in self._powers:
            base = self.values[v] if v >= 0 else abs(self.values[~v])
            if v < 0 and not self.function.generators[~v].is_Atom:
                base = base + sum(map(abs, self.columns.values()), 1)  # sin(pi t) at t = 1 is not 0
            self._powers[v, exponent] = base**exponent
        return self._powers[v, exponent]

    def _exact(self, expr: Expr, where: np.ndarray) -> np.ndarray:
        function = self.function
        used = [symbol for symbol in function.args if expr.has(symbol)]
        points = list(zip(*(self.columns[s][where].tolist() for s in used))) or [()] * len(where)
        found: dict[tuple[Any, ...], complex] = {}
        if function.is_plain and not any(np.iscomplexobj(self.columns[s]) for s in used):
            context = fmpq_mpoly_ctx.from_context(function.read.ring.context)
            top, bottom = (fmpq_mpoly(f, context) for f in function.read(expr))
            slots = [used.index(g) if g in used else None for g in function.read.ring.symbols]
            for point in set(points):
                at = [fmpq(0) if k is None else _decimal(point[k]) for k in slots]
                found[point] = _to_float(top(*at) / bottom(*at))
        else:
            for point in set(points):
                exact = [
                    to_sympy(_decimal(z.real)) + sympy.I * to_sympy(_decimal(z.imag)) for z in point
                ]
                try:
                    value = evaluate({"": expr}, dict(zip(used, exact)), None)[""]
                except InputError:  # a pole of a function such as log
                    value = sympy.nan
                found[point] = complex(value.evalf(20)) or (0 if value == 0 else math.ulp(0))
        return _plain(np.array([found[point] for point in points]))


def _decimal(value: float) -> fmpq:
    return fmpq(*Decimal(repr(value)).as_integer_ratio())


def _to_float(value: fmpq) -> float:
    """The nearest float that is zero only for zero."""
    sign = (value > 0) - (value < 0)
    try:
        return int(value.p) / int(value.q) or sign * math.ulp(0)
    except OverflowError:
        return sign * math.inf
