# The module that core/module.c defines. A bytearray holds doubles, and a complex number is a pair
# of them. core/integrator.h explains the arguments.
from collections.abc import Callable
from typing import Any, final

from numpy.typing import NDArray

VERSION: str
MAX_K: int
MAX_S: int
INDEX_BYTES: int
NO_MATRIX: int
DENSE_MATRIX: int
SPARSE_MATRIX: int
DENSE_IF_STIFF: int

@final
class Integrator:
    def __new__(
        cls,
        *,
        y0: NDArray[Any],
        rtol: NDArray[Any],
        atol: NDArray[Any],
        t0: float,
        t_bound: float,
        first_step: float,
        max_step: float,
        fixed_step: float,
        k: int,
        s: int,
        is_complex: bool,
        second_order: bool,
        rhs: tuple[object, bool, int],
        gradients: tuple[tuple[object, bool, int], ...],
        matrix_kind: int,
        jacobian: Callable[[float, bytearray], object] | None,
        pattern: object,
        event_count: int,
        events: Callable[[float, bytearray], NDArray[Any]] | None,
        on_root: Callable[[float, bytearray, bytes], bool] | None,
        warn: Callable[[str], None],
    ) -> Integrator: ...

    # The message of a failure, t and y.
    def step(self) -> tuple[str | None, float, bytearray]: ...

    # The message of a failure, and a state in the last step or the curve of that step.
    def state(self, t: float, /) -> tuple[str | None, bytearray]: ...
    def curve(self) -> tuple[str | None, bytearray]: ...

    # The message of a failure, the time reached, and the times, states and curves recorded.
    def run(
        self, t_eval: bytes | None, keeps_curves: bool, progress: Callable[[float], None] | None, /
    ) -> tuple[str | None, float, bytearray, bytearray, bytearray]: ...

    # Calls to the right-hand side, Jacobians, and factorisations.
    def counters(self) -> tuple[int, int, int]: ...

# The rows of A, and then b and c.
def tableau(k: int, s: int, /) -> list[bytearray]: ...
