"""SciPy's events, on top of the library's search for roots.

The C module calls `values` for the event functions, and `on_root` at each root and at the first
point after t0.
"""

import math
from typing import Any

import numpy as np

from ._types import Array, Events


class EventFunctions:
    """The user's event functions, for a run from `t0` and `y0`."""

    def __init__(self, events: Events, args: tuple[Any, ...], t0: float, y0: Array) -> None:
        self.functions = [events] if callable(events) else list(events)
        self._args = args
        self._t0, self._y0 = t0, y0.copy()
        # The search takes a zero at the start for no root, but SciPy counts it.
        self._zero_at_start = np.flatnonzero(self._evaluate(t0, y0.copy()) == 0).tolist()

    def _evaluate(self, t: float, y: Array) -> Array:
        values = np.empty(len(self.functions))
        for i, function in enumerate(self.functions):
            value = function(t, y, *self._args)
            values[i] = value if isinstance(value, float) else np.asarray(value, float).item()
        return values

    def values(self, t: float, data: bytearray) -> Array:
        """Return the values of all functions."""
        return self._evaluate(t, np.frombuffer(data, self._y0.dtype))

    def on_root(self, t: float, data: bytearray, flags: bytes) -> bool:
        """Note the functions that have crossed zero, and return whether the run must stop."""
        y = np.frombuffer(data, self._y0.dtype)
        crossings = np.frombuffer(flags, np.intc).tolist()
        if self._zero_at_start:
            # These have left zero for the side on which they are now, unless they have just
            # crossed back from the other.
            values = self._evaluate(t, y.copy())
            signs = {i: -crossings[i] or np.sign(values[i]) for i in self._zero_at_start}
            self._zero_at_start = []
            if self.note(self._t0, self._y0, signs):
                return True
        return self.note(t, y, {i: sign for i, sign in enumerate(crossings) if sign})

    def note(self, t: float, y: Array, signs: dict[int, int]) -> bool:
        """Take the functions that are zero at t, with the signs that they have afterwards."""
        raise NotImplementedError


class EventLog(EventFunctions):
    """Records the events of `hbvm.solve`, by their `direction` and `terminal` attributes."""

    def __init__(self, events: Events, args: tuple[Any, ...], t0: float, y0: Array) -> None:
        super().__init__(events, args, t0, y0)
        self._limits = [_limit(getattr(f, "terminal", None)) for f in self.functions]
        self._directions = [getattr(f, "direction", 0) for f in self.functions]
        self.times: list[list[float]] = [[] for _ in self.functions]
        self.states: list[list[Array]] = [[] for _ in self.functions]
        self.stop_time: float | None = None

    def note(self, t: float, y: Array, signs: dict[int, int]) -> bool:
        for i, sign in signs.items():
            if sign * self._directions[i] >= 0:
                self.times[i].append(t)
                self.states[i].append(y)
                if len(self.times[i]) == self._limits[i]:
                    self.stop_time = t
        return self.stop_time is not None


def _limit(terminal: Any) -> float:
    if terminal is None or terminal == 0:
        return math.inf
    if terminal < 0 or terminal != int(terminal):
        raise ValueError(
            "The `terminal` attribute of each event must be a boolean or positive integer."
        )
    return int(terminal)


class StepCutter(EventFunctions):
    """Finds where a step must be cut, so that `solve_ivp` sees each of its events.

    `solve_ivp` compares only the signs at the ends of a step. A step of HBVM can span a whole
    period, and two roots in it would cancel. So the solver reports such a step in parts, which are
    cut midway between those roots.
    """

    def __init__(self, events: Events, args: tuple[Any, ...], t0: float, y0: Array) -> None:
        super().__init__(events, args, t0, y0)
        self._cuts: list[float] = []
        self._roots_since_cut: dict[int, float] = {}

    def values(self, t: float, data: bytearray) -> Array:
        # solve_ivp passes over a NaN or an infinity, whereas the search would end the run. A false
        # root only costs a cut.
        return np.nan_to_num(super().values(t, data), nan=np.finfo(float).max)

    def note(self, t: float, y: Array, signs: dict[int, int]) -> bool:
        roots = self._roots_since_cut
        repeated = [roots[i] for i in signs if i in roots]
        if repeated:
            latest = min(repeated, key=lambda root: abs(t - root))
            cut = (latest + t) / 2
            self._cuts.append(cut)
            roots = {i: root for i, root in roots.items() if abs(t - root) <= abs(t - cut)}
        self._roots_since_cut = roots | dict.fromkeys(signs, t)
        return False

    def take_cuts(self) -> list[float]:
        """Return the cuts of the step that has just been taken, in their order."""
        cuts, self._cuts, self._roots_since_cut = self._cuts, [], {}
        return cuts
