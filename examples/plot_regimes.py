"""Draw the regimes of a linear system with two parameters in the real plane.

Give a path to save the picture: python examples/plot_regimes.py docs/images/regimes.png
"""

import sys

import numpy as np
import sympy
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sympy.abc import a, b, x, y, z

import hybridpoly as hp

EXTENT = 4
COLORS = ["#33415c", "#1b6fb5", "#c8372d", "#1d7f4e", "#7a3fa8"]
# Where to write each answer, by a point (a, b) of its regime.
LABELS = {
    (0, 0): (1.3, -2.4),
    (1, 3): (1.6, 2.65),
    (-3, -1): (-3.6, 0.4),
    (1, 1): (2.1, 1.1),
    (-2, -2): (-3.8, -3.75),
}


def draw(ax: Axes, regime: hp.SolutionRegime, color: str) -> None:
    """No equation in the condition makes a region, one makes a curve, and two make points."""
    parts = sympy.And.make_args(regime.condition)
    equations = [part.lhs - part.rhs for part in parts if isinstance(part, sympy.Eq)]
    if not equations:
        ax.set_facecolor((color, 0.07))
    elif len(equations) == 1:
        grid = np.meshgrid(*[np.linspace(-EXTENT, EXTENT, 400)] * 2)
        ax.contour(*grid, sympy.lambdify((a, b), equations[0])(*grid), [0], colors=color)
    else:
        for point in sympy.solve(equations, (a, b), dict=True):
            ax.plot(point[a], point[b], "o", color=color, markersize=10, markeredgecolor="white")


def label(regime: hp.SolutionRegime) -> str:
    """The condition over the answer, as the regime prints them."""
    condition, answer = str(regime).replace("*", "").split(":")
    return "\n".join([f"{condition}:", *answer.strip().split(", ")]).replace("-", "−")


cases = hp.solve([a * x + y + z - 1, x + b * y + z - a, x + y + a * z - 1], [x, y, z])
print(cases)

figure = Figure(figsize=(8, 5), layout="constrained")
ax = figure.add_subplot(xlim=(-EXTENT, EXTENT), ylim=(-EXTENT, EXTENT), xlabel="$a$", ylabel="$b$")
ax.set_title(r"$ax + y + z = 1, \qquad x + by + z = a, \qquad x + y + az = 1$")
regime_at = cases.lambdify([a, b])
for (point, place), color in zip(LABELS.items(), COLORS):
    regime = cases[int(regime_at(*point).regime)]
    draw(ax, regime, color)
    arrow = {"arrowstyle": "-", "color": color, "linewidth": 0.7, "shrinkB": 4}
    box = {"boxstyle": "round", "facecolor": "white", "edgecolor": color}
    pointer = None if regime is cases[0] else arrow
    ax.annotate(label(regime), point, place, color=color, bbox=box, arrowprops=pointer)

if len(sys.argv) > 1:
    figure.savefig(sys.argv[1], dpi=100, metadata={"Software": None})
