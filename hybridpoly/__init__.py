"""Hybrid symbolic-numeric polynomial and linear algebra."""

import importlib
import pkgutil
from typing import Any

from hybridpoly.core.errors import AccuracyWarning, HybridPolyError, InputError, LimitError
from hybridpoly.core.how import How
from hybridpoly.dispatch import explain

__all__ = ["AccuracyWarning", "How", "HybridPolyError", "InputError", "LimitError", "explain"]


def __getattr__(name: str) -> Any:
    """Find a public name in the `__all__` of a topic module, which is imported on first use."""
    if name == "parametric":
        return importlib.import_module("hybridpoly.parametric")
    if not name.startswith("_"):
        for topic in pkgutil.iter_modules([f"{__path__[0]}/api"]):
            module = importlib.import_module(f"hybridpoly.api.{topic.name}")
            if name in getattr(module, "__all__", ()):
                globals()[name] = getattr(module, name)
                return globals()[name]
    raise AttributeError(f"module 'hybridpoly' has no attribute {name!r}")
