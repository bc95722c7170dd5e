"""Reading and checking the operands of the functions of polynomial matrices."""

from dataclasses import replace
from typing import Any

import flint
import sympy

from hybridpoly.core.convert import as_polymatrix, infer_variable
from hybridpoly.core.errors import InputError
from hybridpoly.core.how import How, Kind
from hybridpoly.core.polymatrix import PolyMatrix
from hybridpoly.dispatch import Task, choose
from hybridpoly.exact.fields import PrimeField

WITH_PARAMETERS = {
    "hermite_form": "call hp.parametric.hermite_form(A, x), which gives every case",
    "popov_form": "call hp.parametric.hermite_form(A, x), which gives every case",
    "smith_form": "call hp.parametric.smith_form(A, x), which gives every case",
    "det": "call hp.parametric.smith_form(A, x), whose invariants give it up to a constant",
    "adjugate": "call hp.inverse(A, x), which gives the generic inverse",
    "product": "multiply the matrices with @",
    "triangularize": "call hp.parametric.hermite_form on the transpose, which gives every case",
    "rank": "call hp.parametric.rank(A), which gives every case",
    "gcld": "call hp.parametric.hermite_form on the transposes, stacked, which gives every case",
    "gcrd": "call hp.parametric.hermite_form on A stacked on B, which gives every case",
}
LINEAR_SYSTEM = "call hp.solve(A, b), which gives every case of a linear system"


def read_matrix_operands(
    task: Task,
    operands: dict[str, Any],
    x: Any,
    *,
    path: str,
    method: str | None,
    modulus: int | None = None,
    tol: Any = None,
    digits: Any = None,
) -> tuple[list[PolyMatrix], How]:
    """The named operands in one variable, and the path. On the exact path they have no floats."""
    if modulus is not None:
        p = PrimeField(modulus).characteristic
        operands = {name: _over_integers(M, p) for name, M in operands.items()}
    x = infer_variable(operands.values(), x)
    matrices = [as_polymatrix(M, x, name=name) for name, M in operands.items()]
    if parameters := sorted({str(p) for A in matrices for p in A.parameters}):
        raise InputError(
            f"{task.name} takes no parameters, but the input has {', '.join(parameters)}; give "
            f"them values, or {WITH_PARAMETERS.get(task.name, LINEAR_SYSTEM)}"
        )
    has_floats = any(A.precision for A in matrices)
    kind = Kind.FLOAT if has_floats else Kind.EXACT
    if modulus is None:
        how = choose(task, kind, path=path, method=method, tol=tol, digits=digits)
    elif path == "numeric" or tol is not None or (method is not None and method in task.numeric):
        raise InputError("modulus= needs the exact path; leave out either it or the numeric option")
    else:
        how = choose(
            task, kind, path="exact" if path == "auto" else path, method=method, digits=digits
        )
        how = replace(how, reason="modulus= was given")
    if how.path == "exact" and has_floats:
        matrices = [as_polymatrix(M, x, exact=True, name=name) for name, M in operands.items()]
    return matrices, how


def _over_integers(obj: Any, p: int) -> Any:
    """Replace SymPy's and FLINT's objects over GF(p) by ones with integer coefficients."""
    if isinstance(obj, list | tuple):
        return [_over_integers(item, p) for item in obj]
    if isinstance(obj, sympy.Poly) and obj.domain.is_FiniteField:
        own, lifted = obj.get_modulus(), sympy.Poly(obj.as_expr(), *obj.gens)
    elif isinstance(obj, flint.nmod_poly | flint.fmpz_mod_poly):
        own, lifted = obj.modulus(), flint.fmpz_poly([int(c) for c in obj.coeffs()])
    elif isinstance(obj, flint.nmod_mat | flint.fmpz_mod_mat):
        own, lifted = obj.modulus(), [[int(c) for c in row] for row in obj.tolist()]
    else:
        return obj
    if own != p:
        raise InputError(f"the input is taken modulo {own}, but modulus={p}; pass the same prime")
    return lifted
