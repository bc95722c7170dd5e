"""Greatest common divisors of polynomial matrices, and linear equations over the polynomials.

Both come from the Popov basis of the module that the rows of A span: it is a greatest right
divisor of A, and X A = B is solvable exactly when it divides each row of B without remainder.
"""

from hybridpoly.exact.fields import Field
from hybridpoly.exact.matrices import Matrix
from hybridpoly.exact.popov import RowModule


def _least(field: Field, X: Matrix, module: RowModule) -> tuple[Matrix, Matrix]:
    """X with each row of least degree modulo the relations of `module`, and their minimal basis."""
    relations = module.relations()
    if not relations:
        return X, []
    kernel = RowModule(field, relations)
    return [kernel.divide(row)[1] for row in X], kernel.rows()


def right_divisor(field: Field, A: Matrix) -> tuple[Matrix, Matrix, Matrix]:
    """G in Popov form with as many rows as A has rank, and Q and X with A = Q G and X A = G."""
    module = RowModule(field, A, transform=True)
    G = module.rows()
    if not G:
        return [], [[] for _ in A], []
    divisor = RowModule(field, G, transform=True)
    X, _ = _least(field, module.combinations(), module)
    return G, [divisor.divide(row)[0] for row in A], X


def all_left_solutions(field: Field, A: Matrix, B: Matrix) -> tuple[Matrix, Matrix] | None:
    """The X of least row degrees with X A = B, and a minimal basis of the left kernel of A."""
    module = RowModule(field, A, transform=True)
    divisions = [module.divide(row) for row in B]
    if any(any(remainder) for _, remainder in divisions):
        return None
    return _least(field, [quotient for quotient, _ in divisions], module)


def solve_left(field: Field, A: Matrix, B: Matrix) -> Matrix | None:
    """The polynomial X of least row degrees with X A = B, or None if there is none."""
    solutions = all_left_solutions(field, A, B)
    return None if solutions is None else solutions[0]
