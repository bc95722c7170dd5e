"""polyeig beside scipy.linalg.eig, with both sets of vectors, on the companion pencil."""

import harness
import numpy as np
import scipy.linalg

import hybridpoly as hp

SIZE = 200


def scipy_eig(coeffs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    zero, one = np.zeros_like(coeffs[0]), np.eye(SIZE)
    C1 = np.block([[coeffs[2], zero], [zero, one]])
    C0 = np.block([[-coeffs[1], -coeffs[0]], [one, zero]])
    values, _, right = scipy.linalg.eig(C0, C1, left=True, right=True)
    return values, right


def scipy_error(coeffs: np.ndarray) -> float:
    """The largest backward error of a finite pair, each from the better block of its vector."""
    values, right = scipy_eig(coeffs)
    z, right = values[np.isfinite(values)], right[:, np.isfinite(values)]
    powers = z ** np.arange(3)[:, None]
    bound = np.linalg.norm(coeffs, 2, axis=(1, 2)) @ abs(powers)
    with np.errstate(all="ignore"):
        errors = [
            np.linalg.norm((coeffs @ x * powers[:, None]).sum(axis=0), axis=0)
            / (bound * np.linalg.norm(x, axis=0))
            for x in (right[:SIZE], right[SIZE:])
        ]
    return float(np.fmin(*errors).max())


def row(name: str, P: hp.PolyMatrix) -> list[object]:
    monomial = P.to_basis(hp.Monomial()).coeffs
    ours = harness.measure(lambda: f"{hp.polyeig(P).backward_errors.max():.0e}")
    peer = harness.measure(lambda: scipy_eig(monomial))
    error = f"{scipy_error(monomial):.0e}" if P.basis == hp.Monomial() else ""
    return [name, ours, peer, harness.ratio(ours, peer), ours.note, error, f"{ours.megabytes:.0f}"]


def main() -> None:
    coeffs = np.random.default_rng(0).standard_normal((3, SIZE, SIZE))
    deficient = coeffs.copy()
    deficient[2] = coeffs[2][:, :150] @ coeffs[1][:150] / SIZE**0.5
    growing, damped = (coeffs * np.reshape(s, (3, 1, 1)) for s in ([1, 1e6, 1e12], [1, 1e12, 1e6]))
    problems = {
        "random (target: ratio 2)": hp.PolyMatrix(coeffs),
        "Chebyshev basis": hp.PolyMatrix(coeffs, hp.Chebyshev()),
        "Lagrange basis": hp.PolyMatrix(coeffs, hp.Lagrange([-1, 0, 1])),
        "norms 1, 1e6, 1e12": hp.PolyMatrix(growing),
        "norms 1, 1e12, 1e6": hp.PolyMatrix(damped),
        "50 infinite eigenvalues": hp.PolyMatrix(deficient),
        "Chebyshev, norms 1, 1e6, 1e12": hp.PolyMatrix(growing, hp.Chebyshev()),
    }
    hp.polyeig(hp.Polynomial([1.0, 2.0]))
    header = ["200×200 quadratic", "polyeig", "SciPy", "ratio", "error", "SciPy's error", "MB"]
    harness.print_table(header, [row(name, P) for name, P in problems.items()])


if __name__ == "__main__":
    main()
