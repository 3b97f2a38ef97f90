"""Warnings that point at the user's line, however deep in a run they arise."""

import inspect
import warnings


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Issue a warning from the first caller outside this package and SciPy."""
    level = 1
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").split(".")[0] in ("hbvm", "scipy"):
        level += 1
        frame = frame.f_back
    warnings.warn(message, category, stacklevel=level)
