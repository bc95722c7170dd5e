"""The public class of rational matrices. Each method reads its input and calls one routine."""

import numbers
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
import sympy

from hybridpoly.api import control_systems as systems
from hybridpoly.api import rational_output as output
from hybridpoly.api.rational_input import Operand, Options, compute, read_operands
from hybridpoly.core.convert import MAX_DEGREE
from hybridpoly.core.display import to_latex, to_text
from hybridpoly.core.errors import InputError, LimitError
from hybridpoly.core.how import How, Kind
from hybridpoly.core.polymatrix import PolyMatrix
from hybridpoly.core.realization import Realization
from hybridpoly.dispatch import Plan, Task, dispatched
from hybridpoly.exact import rational_operations as operations
from hybridpoly.exact.fractions import entries, negated, scalar_matrix
from hybridpoly.hybrid.rational_data import METHODS, same_entries

__all__ = ["RationalMatrix"]

Result = TypeVar("Result")


class RationalMatrix:
    """An immutable matrix of rational functions, with every entry in lowest terms.

    The operators are ``+``, ``-``, ``@``, ``**``, and ``*`` and ``/`` with a scalar function.

    Parameters
    ----------
    M : matrix, expression or system
        A SymPy matrix or nested list of rational functions, one such function, a `PolyMatrix`, a
        `Realization`, or a system of `sympy.physics.control`, `scipy.signal` or python-control.
    s : Symbol, optional
        The variable. It is inferred if there is one symbol; any others are parameters.
    path : {"auto", "exact", "numeric"}
    tol : float, optional
        The relative uncertainty of the coefficients, within which common factors cancel and poles
        coincide. The default for float64 is 1e-13. Results inherit it.
    digits : int, optional
        The decimal precision of numeric results.

    Attributes
    ----------
    how : How
        The path and the method that gave this matrix.
    error : float
        An estimate of the relative change in the operands' coefficients that accounts for the
        cancellations made in that step, or 0 if there were none. It is at most `tol`, or 1e-10
        for float64 if that is larger.

    Examples
    --------
    >>> import sympy, hybridpoly as hp
    >>> s = sympy.Symbol("s")
    >>> G = hp.RationalMatrix([[1 / s, 1], [0, (s + 2) / (s + 1)]], s)
    >>> G.inv()
    RationalMatrix
      [s, (-s**2 - s)/(s + 2)]
      [0,     (s + 1)/(s + 2)]
    >>> G.poles(), G.zeros()
    ((-1, 0), (-2,))
    """

    _operand: Operand
    how: How
    error: float

    # NumPy and SymPy then leave mixed arithmetic to this class.
    __array_ufunc__ = None
    _op_priority = 100.0

    def __init__(
        self,
        M: Any,
        s: sympy.Symbol | None = None,
        *,
        path: str = "auto",
        tol: float | None = None,
        digits: int | None = None,
    ) -> None:
        options = Options(path, None, tol, digits)
        operands = read_operands({"M": M}, s, options)
        made = plan("RationalMatrix", operations.UNCHANGED, operands, options).run()
        vars(self).update(vars(made))

    @classmethod
    def from_entries(
        cls,
        N: Any,
        D: Any,
        s: sympy.Symbol | None = None,
        *,
        path: str = "auto",
        tol: float | None = None,
        digits: int | None = None,
    ) -> "RationalMatrix":
        """The matrix of N[i, j] / D[i, j], or of N[i, j] / D for one common denominator."""
        options = Options(path, None, tol, digits)
        top, bottom = operands = read_operands({"N": N, "D": D}, s, options)
        if bottom.data.shape not in (top.data.shape, (1, 1)):
            raise _mismatch("divide entry by entry", top, bottom)
        message = "a denominator in D is zero"
        return plan("from_entries", operations.ENTRY_RATIOS, operands, options, message).run()

    @classmethod
    def from_left_fraction(
        cls,
        W: Any,
        V: Any,
        s: sympy.Symbol | None = None,
        *,
        path: str = "auto",
        tol: float | None = None,
        digits: int | None = None,
    ) -> "RationalMatrix":
        """The matrix W^-1 V. The fraction need not be coprime."""
        options = Options(path, None, tol, digits)
        return _fraction(read_operands({"W": W, "V": V}, s, options), options, "rows")

    @classmethod
    def from_right_fraction(
        cls,
        W: Any,
        V: Any,
        s: sympy.Symbol | None = None,
        *,
        path: str = "auto",
        tol: float | None = None,
        digits: int | None = None,
    ) -> "RationalMatrix":
        """The matrix V W^-1. The fraction need not be coprime."""
        options = Options(path, None, tol, digits)
        operands = read_operands({"W": W, "V": V}, s, options)
        flipped = [replace(M, data=M.data.transposed()) for M in operands]
        return _fraction(flipped, options, "columns").T

    @classmethod
    def from_state_space(
        cls,
        A: Any,
        B: Any,
        C: Any,
        D: Any = None,
        E: Any = None,
        s: sympy.Symbol | None = None,
        *,
        path: str = "auto",
        tol: float | None = None,
        digits: int | None = None,
    ) -> "RationalMatrix":
        """The matrix C (sE - A)^-1 B + D. E may be singular; it defaults to the identity."""
        return cls(systems.StateSpace(A, B, C, D, E), s, path=path, tol=tol, digits=digits)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a RationalMatrix is immutable")

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows (outputs) and of columns (inputs)."""
        return self._operand.data.shape

    @property
    def variable(self) -> sympy.Symbol:
        """The symbol of the input, or else s (z in discrete time)."""
        return self._operand.variable or sympy.Symbol("z" if self.dt else "s")

    @property
    def dt(self) -> float | None:
        """The sampling time of the system it came from: 0 in continuous time, None if unknown."""
        return self._operand.dt

    @property
    def is_proper(self) -> bool:
        """Whether every entry is finite at infinity."""
        return self._operand.data.is_proper

    @property
    def T(self) -> "RationalMatrix":
        """The transpose."""
        return self._with_rows(self._operand.data.transposed().rows)

    @cached_property
    def numerators(self) -> PolyMatrix:
        """The numerator of each entry."""
        return self._parts(0)

    @cached_property
    def denominators(self) -> PolyMatrix:
        """The denominator of each entry. It is monic unless there are parameters."""
        return self._parts(1)

    def _parts(self, k: int) -> PolyMatrix:
        data = self._operand.data
        rows = [[entry[k] for entry in row] for row in data.rows]
        return output.write_polymatrix(data.field, rows, output.needed_bits(data), self.variable)

    def _with_rows(self, rows: Any) -> "RationalMatrix":
        operand = replace(self._operand, data=self._operand.data.with_rows(rows))
        return _wrap(operand, self.how, self.error)

    def __getitem__(self, key: tuple[Any, Any]) -> "RationalMatrix":
        """A submatrix. One entry is a 1x1 matrix."""
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError("index a rational matrix by row and column, as in G[0, 1]")
        rows, columns = (np.atleast_1d(np.arange(n)[k]) for n, k in zip(self.shape, key))
        if not rows.size or not columns.size:
            raise InputError("the submatrix is empty")
        return self._with_rows([[self._operand.data.rows[i][j] for j in columns] for i in rows])

    def __call__(self, s: Any) -> Any:
        """The value at a point, or at an array of points such as ``1j * frequencies``.

        It is a SymPy matrix if the matrix and the point are exact. Otherwise it is an array of
        shape ``s.shape + (rows, columns)``, with each entry right to about 13 digits or better.
        """
        return output.evaluate(self._operand.data, s)

    def as_expr(self, s: sympy.Symbol | None = None) -> sympy.Matrix:
        """The SymPy matrix. Its floats get more digits if the frequency response needs them."""
        if s is not None and not isinstance(s, sympy.Expr):
            raise InputError(f"the variable must be a SymPy Symbol, not {s!r}")
        data = self._operand.data
        return output.write_matrix(
            data, self.variable if s is None else s, output.needed_bits(data, 0.01)
        )

    def _shown(self) -> sympy.Matrix:
        data = self._operand.data
        return output.write_matrix(data, self.variable, data.accuracy.bits if data.accuracy else 0)

    def __repr__(self) -> str:
        return "RationalMatrix\n  " + to_text(self._shown()).replace("\n", "\n  ")

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {to_latex(self._shown())}$"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, RationalMatrix):
            return NotImplemented
        return self.shape == other.shape and same_entries(self._operand.data, other._operand.data)

    def __hash__(self) -> int:
        return hash(tuple(entry.degree for entry in entries(self._operand.data.rows)))

    @dispatched
    def add(
        self,
        other: Any,
        *,
        path: str = "auto",
        method: str | None = None,
        tol: float | None = None,
        digits: int | None = None,
    ) -> Plan["RationalMatrix"]:
        """The sum ``self + other``, with options.

        Parameters
        ----------
        other : anything that `RationalMatrix` accepts
        method : {"definition", "entrywise", "matrix"}
            By arithmetic on the fractions, or by evaluation at points and interpolation: of each
            entry, or of the whole matrix as one fraction. All give the same result.
        path, tol, digits
            As for `RationalMatrix`.
        """
        options = Options(path, method, tol, digits)
        G, H = operands = read_operands({"G": self, "H": other}, None, options)
        if G.data.shape != H.data.shape:
            raise _mismatch("add or subtract", G, H)
        return plan("add", operations.SUM, operands, options)

    @dispatched
    def matmul(
        self,
        other: Any,
        *,
        path: str = "auto",
        method: str | None = None,
        tol: float | None = None,
        digits: int | None = None,
    ) -> Plan["RationalMatrix"]:
        """The product ``self @ other``, with the options of `add`."""
        options = Options(path, method, tol, digits)
        G, H = operands = read_operands({"G": self, "H": other}, None, options)
        if G.data.shape[1] != H.data.shape[0]:
            raise _mismatch("multiply", G, H)
        return plan("matmul", operations.PRODUCT, operands, options)

    @dispatched
    def inv(
        self,
        *,
        path: str = "auto",
        method: str | None = None,
        tol: float | None = None,
        digits: int | None = None,
    ) -> Plan["RationalMatrix"]:
        """The inverse, with the options of `add`. A singular matrix raises `InputError`."""
        options = Options(path, method, tol, digits)
        message = "the matrix is singular: its determinant is zero for every s"
        return plan(
            "inv", operations.QUOTIENT, [self._operand, self._identity()._operand], options, message
        )

    def _identity(self) -> "RationalMatrix":
        if self.shape[0] != self.shape[1]:
            raise InputError(f"only a square matrix has an inverse or a power, not {self.shape}")
        return self._with_rows(scalar_matrix(self._operand.data.field, self.shape[0]))

    def _read(self, other: Any) -> "RationalMatrix":
        """Another operand, in this matrix's variable. The operation will reduce it."""
        return _wrap(read_operands({"G": self, "H": other}, None, Options())[1], self.how, 0.0)

    def __neg__(self) -> "RationalMatrix":
        return self._with_rows(negated(self._operand.data.rows))

    def __add__(self, other: Any) -> "RationalMatrix":
        return self.add(other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> "RationalMatrix":
        return self.add(-self._read(other))

    def __rsub__(self, other: Any) -> "RationalMatrix":
        return (-self).add(other)

    def __matmul__(self, other: Any) -> "RationalMatrix":
        return self.matmul(other)

    def __rmatmul__(self, other: Any) -> "RationalMatrix":
        return self._read(other).matmul(self)

    def __mul__(self, other: Any) -> "RationalMatrix":
        operands = [self._operand, self._read(other)._operand]
        if (1, 1) not in (M.data.shape for M in operands):
            raise InputError("* needs a scalar on one side; use @ for the matrix product")
        operands.sort(key=lambda M: M.data.shape == (1, 1))
        return plan("multiply", operations.SCALED, operands, Options()).run()

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> "RationalMatrix":
        operands = [self._operand, self._read(other)._operand]
        if operands[1].data.shape != (1, 1):
            raise InputError("/ needs a scalar divisor; use G @ H.inv() for a matrix")
        return plan(
            "divide", operations.ENTRY_RATIOS, operands, Options(), "division by zero"
        ).run()

    def __rtruediv__(self, other: Any) -> "RationalMatrix":
        return self._read(other) / self

    def __pow__(self, exponent: int) -> "RationalMatrix":
        if not isinstance(exponent, numbers.Integral):
            raise InputError(f"the exponent must be an integer, not {exponent!r}")
        degree = max(1, *(entry.degree for entry in entries(self._operand.data.rows)))
        if abs(exponent) * degree > MAX_DEGREE:
            raise LimitError(f"the power has a degree past the fixed limit of {MAX_DEGREE}")
        result, base = self._identity(), self if exponent >= 0 else self.inv()
        for bit in f"{abs(int(exponent)):b}":
            result = result @ result @ base if bit == "1" else result @ result
        return result

    def _structure(
        self, name: str, options: Options, read: Callable[[output.Structure], Result]
    ) -> Plan[Result]:
        numeric = () if name == "smith_mcmillan_form" else ("modal",)
        how = options.choose(Task(name, ("minimal basis",), numeric), [self._operand])
        data, accuracy = self._operand.data, options.accuracy([self._operand])
        if data.parameters and how.path == "exact":
            fix = "give it a value first" if data.kind is Kind.SYMBOLIC else "use the numeric path"
            raise InputError(f"{name} depends on the value of {data.parameters[-1]}; {fix}")
        return Plan(how, lambda: read(output.Structure(data, self.variable, how, accuracy)))

    @dispatched
    def left_fraction(
        self, *, path: str = "auto", tol: float | None = None, digits: int | None = None
    ) -> Plan[tuple[PolyMatrix, PolyMatrix]]:
        """Left coprime polynomial matrices (W, V) with G = W^-1 V.

        For a proper matrix, W is row reduced and its row degrees are the observability indices.
        """
        options = Options(path, None, tol, digits)
        return self._structure("left_fraction", options, lambda G: G.fraction(left=True))

    @dispatched
    def right_fraction(
        self, *, path: str = "auto", tol: float | None = None, digits: int | None = None
    ) -> Plan[tuple[PolyMatrix, PolyMatrix]]:
        """Right coprime polynomial matrices (W, V) with G = V W^-1.

        For a proper matrix, W is column reduced and its column degrees are the controllability
        indices.
        """
        options = Options(path, None, tol, digits)
        return self._structure("right_fraction", options, lambda G: G.fraction(left=False))

    @dispatched
    def smith_mcmillan_form(
        self, *, transforms: bool = False, path: str = "auto"
    ) -> Plan[output.SmithMcMillanForm]:
        """The Smith-McMillan form. It is always exact: floats are read as decimals."""
        return self._structure(
            "smith_mcmillan_form", Options(path), lambda G: G.smith_mcmillan(transforms)
        )

    @cached_property
    def mcmillan_degree(self) -> int:
        """The number of poles by multiplicity, those at infinity included."""
        return self._structure("mcmillan_degree", Options(), output.Structure.degree).run()

    @dispatched
    def poles(
        self, *, path: str = "auto", tol: float | None = None, digits: int | None = None
    ) -> Plan[tuple[sympy.Expr, ...] | np.ndarray]:
        """The finite poles, repeated by their multiplicity in the Smith-McMillan form.

        They are exact SymPy numbers on the exact path, unless `digits` asks for an array.
        """
        options = Options(path, None, tol, digits)
        return self._structure("poles", options, lambda G: G.roots(poles=True, digits=digits))

    @dispatched
    def zeros(
        self, *, path: str = "auto", tol: float | None = None, digits: int | None = None
    ) -> Plan[tuple[sympy.Expr, ...] | np.ndarray]:
        """The finite transmission zeros, in the same form as `poles`."""
        options = Options(path, None, tol, digits)
        return self._structure("zeros", options, lambda G: G.roots(poles=False, digits=digits))

    @dispatched
    def realization(
        self, *, path: str = "auto", tol: float | None = None, digits: int | None = None
    ) -> Plan[Realization]:
        """A minimal state-space realization; a descriptor form of least size if improper."""
        options = Options(path, None, tol, digits)
        return self._structure("realization", options, output.Structure.realization)

    def _check_form(self, form: str, target: str) -> None:
        if form not in ("tf", "ss"):
            raise InputError(
                f"form must be 'tf' (transfer function) or 'ss' (state space), not {form!r}"
            )
        if form == "ss" and not self.is_proper:
            raise InputError(f"a state space of {target} cannot be improper; use realization()")

    def _float_system(self, form: str, target: str) -> Any:
        self._check_form(form, target)
        data = output.real_floats(self._operand.data, target)
        if form == "tf":
            return output.descending_pairs(data)
        return output.float_realization(data, self.variable)

    def to_sympy_control(self, form: str = "tf") -> Any:
        """A `TransferFunction` or `TransferFunctionMatrix`; a `StateSpace` for ``form="ss"``."""
        self._check_form(form, "SymPy")
        if self.dt:
            raise InputError("sympy.physics.control has continuous time only; use as_expr()")
        if form == "ss":
            return systems.write_sympy(self.realization(), self.variable)
        data = self._operand.data
        pairs = output.expression_pairs(data, self.variable, output.needed_bits(data, 0.01))
        return systems.write_sympy(pairs, self.variable)

    def to_scipy(self, form: str | None = None) -> Any:
        """A system of `scipy.signal`. `form` is "tf" for a 1x1 matrix and "ss" otherwise."""
        form = form or ("tf" if self.shape == (1, 1) else "ss")
        if form == "tf" and self.shape != (1, 1):
            raise InputError("a transfer function of SciPy has one denominator; use form='ss'")
        return systems.write_scipy(self._float_system(form, "SciPy"), self.dt)

    def to_control(self, form: str = "tf") -> Any:
        """A `TransferFunction` of python-control, or a minimal `StateSpace` for ``form="ss"``."""
        return systems.write_control(self._float_system(form, "python-control"), self.dt)


def _wrap(operand: Operand, how: How, error: float) -> RationalMatrix:
    matrix = object.__new__(RationalMatrix)
    vars(matrix).update(_operand=operand, how=how, error=error)
    return matrix


def _mismatch(verb: str, G: Operand, H: Operand) -> InputError:
    return InputError(f"cannot {verb} matrices of shapes {G.data.shape} and {H.data.shape}")


def plan(
    name: str,
    operation: operations.Operation,
    operands: list[Operand],
    options: Options,
    singular: str = "a denominator is zero",
) -> Plan[RationalMatrix]:
    """Choose the path of an operation. `singular` is the message if it divides by zero."""
    how = options.choose(Task(name, METHODS, METHODS), operands)

    def run() -> RationalMatrix:
        operand, error = compute(operation, operands, how, options, singular)
        return _wrap(operand, how, error)

    return Plan(how, run)


def _fraction(operands: list[Operand], options: Options, lines: str) -> RationalMatrix:
    (rows, columns), (count, _) = (M.data.shape for M in operands)
    if not rows == columns == count:
        raise InputError(f"W must be square, with as many {lines} as V has ({count})")
    message = "W is singular: its determinant is zero for every s"
    return plan("from_fraction", operations.QUOTIENT, operands, options, message).run()
