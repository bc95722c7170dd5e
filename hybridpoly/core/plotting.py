"""The one place that imports matplotlib, which is optional."""

from typing import Any

from hybridpoly.core.errors import HybridPolyError, InputError


class MissingExtraError(HybridPolyError, ImportError):
    """An optional dependency is not installed."""


def get_axes(ax: Any = None) -> Any:
    """Return the given matplotlib `Axes`, or those of a new figure."""
    if ax is not None:
        if not hasattr(ax, "contour"):
            raise InputError(f"ax must be a matplotlib Axes, not {type(ax).__name__}")
        return ax
    try:
        import matplotlib.pyplot as plt
    except ImportError as error:
        raise MissingExtraError(
            "plotting needs matplotlib; install the plot extra: pip install 'hybridpoly[plot]'"
        ) from error
    return plt.subplots(layout="constrained")[1]
