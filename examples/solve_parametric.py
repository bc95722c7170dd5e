"""Solve linear systems in every case of their parameters."""

import sympy

import hybridpoly as hp

a, b, x, y, z = sympy.symbols("a b x y z")
equations = [a * x + y + z - 1, x + a * y + z - 1, x + y + a * z - 1]

print("The system:", *(f"    {equation} = 0" for equation in equations), sep="\n")
print("\nSymPy gives the generic case only:", sympy.linsolve(equations, [x, y, z]))

cases = hp.solve(equations, [x, y, z])
print("\nEvery case:", cases, sep="\n")
print("\nAt a = 3:", cases.at({a: 3}).solution)

print("\nWith two parameters, a*x + 2*y = b and x + a*y = 1:")
print(hp.solve([a * x + 2 * y - b, x + a * y - 1], [x, y]))
