"""Hybrid symbolic-numeric polynomial and linear algebra.

An answer is exact, or comes with its error, or is refused with a reason. `solve` gives every case
of a linear system with parameters, and `parametric` does the same for normal forms. `explain`
says whether a call would compute exactly or numerically, and why.

Examples
--------
>>> import hybridpoly as hp
>>> from sympy.abc import a, x
>>> [regime.condition for regime in hp.solve([a * x - 1], [x])]
[Ne(a, 0), Eq(a, 0)]
"""

import importlib
import typing

__version__ = "0.1.0"

# The public names, by module. A module is imported when one of its names is first used.
_EXPORTS = {
    "api.clustering": ("RootClusters", "cluster_roots", "root_distance"),
    "api.condition_plots": (
        "plot_evaluation_condition",
        "plot_lebesgue_function",
        "plot_root_condition",
    ),
    "api.conditioning": (
        "backward_error",
        "evaluation_condition",
        "lebesgue_function",
        "root_condition",
    ),
    "api.feedback": ("complementary_sensitivity", "feedback", "sensitivity"),
    "api.gcd": ("cancel", "gcd", "squarefree"),
    "api.gcd_results": ("PolynomialGCD", "ReducedFraction", "SquareFreeFactorization"),
    "api.interpolants": ("InterpolantFamily", "RationalInterpolant", "Realization"),
    "api.inverse": ("inverse",),
    "api.linearize": ("Linearization", "algebraic_linearization", "linearize"),
    "api.matrix_algebra": ("adjugate", "det", "nullspace", "rank"),
    "api.matrix_equations": (
        "CommonDivisor",
        "PolynomialSolution",
        "gcld",
        "gcrd",
        "solve_diophantine",
        "solve_polynomial",
    ),
    "api.matrix_interpolation": ("interpolate_matrix", "matmul"),
    "api.nearest": ("NearestPolynomial", "nearest_polynomial"),
    "api.normal_forms": (
        "HermiteForm",
        "PopovForm",
        "SmithForm",
        "hermite_form",
        "popov_form",
        "smith_form",
    ),
    "api.objects": (
        "Bernstein",
        "Chebyshev",
        "Hermite",
        "HermiteE",
        "HermiteInterpolational",
        "Jacobi",
        "Lagrange",
        "Laguerre",
        "Legendre",
        "Mapped",
        "Monomial",
        "Newton",
        "PolyMatrix",
        "Polynomial",
        "RecurrenceBasis",
        "ShiftedMonomial",
        "Taylor",
        "ThreeTerm",
        "as_polymatrix",
        "as_polynomial",
    ),
    "api.parametric": (
        "FrobeniusRegime",
        "GcdRegime",
        "HermiteRegime",
        "JordanRegime",
        "RankRegime",
        "SmithRegime",
        "SquarefreeRegime",
        "TriangularSmithRegime",
    ),
    "api.polyeig": ("Eigensystem", "polyeig"),
    "api.pseudospectrum": ("Pseudospectrum", "pseudospectrum"),
    "api.pseudozeros": ("Pseudozeros", "pseudozeros"),
    "api.rational_interpolation": (
        "loewner_matrix",
        "markov_realization",
        "rational_interpolate",
        "tangential_interpolate",
    ),
    "api.rational_matrix": ("RationalMatrix",),
    "api.rational_output": ("SmithMcMillanForm",),
    "api.resultant_matrices": ("bezout_matrix", "sylvester_matrix"),
    "api.roots": ("Roots", "roots"),
    "api.solve": ("CaseValues", "Cases", "Regime", "SolutionRegime", "solve"),
    "api.triangularization": ("Triangularization", "triangularize"),
    "core.errors": ("AccuracyWarning", "HybridPolyError", "InputError", "LimitError"),
    "core.how": ("How",),
    "dispatch": ("explain",),
}

if typing.TYPE_CHECKING:
    # Type checkers see these imports and no __getattr__, so they catch a misspelt name too.
    from hybridpoly import parametric as parametric
    from hybridpoly.api.clustering import RootClusters as RootClusters
    from hybridpoly.api.clustering import cluster_roots as cluster_roots
    from hybridpoly.api.clustering import root_distance as root_distance
    from hybridpoly.api.condition_plots import (
        plot_evaluation_condition as plot_evaluation_condition,
    )
    from hybridpoly.api.condition_plots import plot_lebesgue_function as plot_lebesgue_function
    from hybridpoly.api.condition_plots import plot_root_condition as plot_root_condition
    from hybridpoly.api.conditioning import backward_error as backward_error
    from hybridpoly.api.conditioning import evaluation_condition as evaluation_condition
    from hybridpoly.api.conditioning import lebesgue_function as lebesgue_function
    from hybridpoly.api.conditioning import root_condition as root_condition
    from hybridpoly.api.feedback import complementary_sensitivity as complementary_sensitivity
    from hybridpoly.api.feedback import feedback as feedback
    from hybridpoly.api.feedback import sensitivity as sensitivity
    from hybridpoly.api.gcd import cancel as cancel
    from hybridpoly.api.gcd import gcd as gcd
    from hybridpoly.api.gcd import squarefree as squarefree
    from hybridpoly.api.gcd_results import PolynomialGCD as PolynomialGCD
    from hybridpoly.api.gcd_results import ReducedFraction as ReducedFraction
    from hybridpoly.api.gcd_results import SquareFreeFactorization as SquareFreeFactorization
    from hybridpoly.api.interpolants import InterpolantFamily as InterpolantFamily
    from hybridpoly.api.interpolants import RationalInterpolant as RationalInterpolant
    from hybridpoly.api.interpolants import Realization as Realization
    from hybridpoly.api.inverse import inverse as inverse
    from hybridpoly.api.linearize import Linearization as Linearization
    from hybridpoly.api.linearize import algebraic_linearization as algebraic_linearization
    from hybridpoly.api.linearize import linearize as linearize
    from hybridpoly.api.matrix_algebra import adjugate as adjugate
    from hybridpoly.api.matrix_algebra import det as det
    from hybridpoly.api.matrix_algebra import nullspace as nullspace
    from hybridpoly.api.matrix_algebra import rank as rank
    from hybridpoly.api.matrix_equations import CommonDivisor as CommonDivisor
    from hybridpoly.api.matrix_equations import PolynomialSolution as PolynomialSolution
    from hybridpoly.api.matrix_equations import gcld as gcld
    from hybridpoly.api.matrix_equations import gcrd as gcrd
    from hybridpoly.api.matrix_equations import solve_diophantine as solve_diophantine
    from hybridpoly.api.matrix_equations import solve_polynomial as solve_polynomial
    from hybridpoly.api.matrix_interpolation import interpolate_matrix as interpolate_matrix
    from hybridpoly.api.matrix_interpolation import matmul as matmul
    from hybridpoly.api.nearest import NearestPolynomial as NearestPolynomial
    from hybridpoly.api.nearest import nearest_polynomial as nearest_polynomial
    from hybridpoly.api.normal_forms import HermiteForm as HermiteForm
    from hybridpoly.api.normal_forms import PopovForm as PopovForm
    from hybridpoly.api.normal_forms import SmithForm as SmithForm
    from hybridpoly.api.normal_forms import hermite_form as hermite_form
    from hybridpoly.api.normal_forms import popov_form as popov_form
    from hybridpoly.api.normal_forms import smith_form as smith_form
    from hybridpoly.api.objects import Bernstein as Bernstein
    from hybridpoly.api.objects import Chebyshev as Chebyshev
    from hybridpoly.api.objects import Hermite as Hermite
    from hybridpoly.api.objects import HermiteE as HermiteE
    from hybridpoly.api.objects import HermiteInterpolational as HermiteInterpolational
    from hybridpoly.api.objects import Jacobi as Jacobi
    from hybridpoly.api.objects import Lagrange as Lagrange
    from hybridpoly.api.objects import Laguerre as Laguerre
    from hybridpoly.api.objects import Legendre as Legendre
    from hybridpoly.api.objects import Mapped as Mapped
    from hybridpoly.api.objects import Monomial as Monomial
    from hybridpoly.api.objects import Newton as Newton
    from hybridpoly.api.objects import PolyMatrix as PolyMatrix
    from hybridpoly.api.objects import Polynomial as Polynomial
    from hybridpoly.api.objects import RecurrenceBasis as RecurrenceBasis
    from hybridpoly.api.objects import ShiftedMonomial as ShiftedMonomial
    from hybridpoly.api.objects import Taylor as Taylor
    from hybridpoly.api.objects import ThreeTerm as ThreeTerm
    from hybridpoly.api.objects import as_polymatrix as as_polymatrix
    from hybridpoly.api.objects import as_polynomial as as_polynomial
    from hybridpoly.api.parametric import FrobeniusRegime as FrobeniusRegime
    from hybridpoly.api.parametric import GcdRegime as GcdRegime
    from hybridpoly.api.parametric import HermiteRegime as HermiteRegime
    from hybridpoly.api.parametric import JordanRegime as JordanRegime
    from hybridpoly.api.parametric import RankRegime as RankRegime
    from hybridpoly.api.parametric import SmithRegime as SmithRegime
    from hybridpoly.api.parametric import SquarefreeRegime as SquarefreeRegime
    from hybridpoly.api.parametric import TriangularSmithRegime as TriangularSmithRegime
    from hybridpoly.api.polyeig import Eigensystem as Eigensystem
    from hybridpoly.api.polyeig import polyeig as polyeig
    from hybridpoly.api.pseudospectrum import Pseudospectrum as Pseudospectrum
    from hybridpoly.api.pseudospectrum import pseudospectrum as pseudospectrum
    from hybridpoly.api.pseudozeros import Pseudozeros as Pseudozeros
    from hybridpoly.api.pseudozeros import pseudozeros as pseudozeros
    from hybridpoly.api.rational_interpolation import loewner_matrix as loewner_matrix
    from hybridpoly.api.rational_interpolation import markov_realization as markov_realization
    from hybridpoly.api.rational_interpolation import rational_interpolate as rational_interpolate
    from hybridpoly.api.rational_interpolation import (
        tangential_interpolate as tangential_interpolate,
    )
    from hybridpoly.api.rational_matrix import RationalMatrix as RationalMatrix
    from hybridpoly.api.rational_output import SmithMcMillanForm as SmithMcMillanForm
    from hybridpoly.api.resultant_matrices import bezout_matrix as bezout_matrix
    from hybridpoly.api.resultant_matrices import sylvester_matrix as sylvester_matrix
    from hybridpoly.api.roots import Roots as Roots
    from hybridpoly.api.roots import roots as roots
    from hybridpoly.api.solve import Cases as Cases
    from hybridpoly.api.solve import CaseValues as CaseValues
    from hybridpoly.api.solve import Regime as Regime
    from hybridpoly.api.solve import SolutionRegime as SolutionRegime
    from hybridpoly.api.solve import solve as solve
    from hybridpoly.api.triangularization import Triangularization as Triangularization
    from hybridpoly.api.triangularization import triangularize as triangularize
    from hybridpoly.core.errors import AccuracyWarning as AccuracyWarning
    from hybridpoly.core.errors import HybridPolyError as HybridPolyError
    from hybridpoly.core.errors import InputError as InputError
    from hybridpoly.core.errors import LimitError as LimitError
    from hybridpoly.core.how import How as How
    from hybridpoly.dispatch import explain as explain
else:
    _MODULES = {name: module for module, names in _EXPORTS.items() for name in names}
    __all__ = sorted([*_MODULES, "parametric"])

    def __getattr__(name: str) -> typing.Any:
        if name == "parametric":
            return importlib.import_module("hybridpoly.parametric")
        if name not in _MODULES:
            raise AttributeError(f"module 'hybridpoly' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(f"hybridpoly.{_MODULES[name]}"), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
