"""The progress bar of `solve`, on standard error."""

import math
import sys
import time

_WIDTH = 30


class ProgressBar:
    """Shows how far a run from `t0` to `t_bound` has come."""

    def __init__(self, t0: float, t_bound: float) -> None:
        self._t0, self._span = t0, t_bound - t0
        self._start = time.monotonic()
        self._length = 0

    def show(self, t: float) -> None:
        """Redraw the bar. A run without an end shows only its time."""
        seconds = time.monotonic() - self._start
        line = f"t = {t:.6g}, {seconds:.0f} s"
        if math.isfinite(self._span):
            done = abs((t - self._t0) / self._span)
            line = f"{math.floor(100 * done):3}% [{'#' * int(done * _WIDTH):{_WIDTH}}] {line}"
            if 0 < done < 1:
                line += f", {seconds * (1 - done) / done:.0f} s left"
        print(f"\r{line:{self._length}}", end="", file=sys.stderr, flush=True)
        self._length = len(line)

    def close(self) -> None:
        """End the bar's line."""
        print(file=sys.stderr, flush=True)
