"""The types that the package's annotations share."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, Union

from numpy.typing import ArrayLike, NDArray
from scipy import LowLevelCallable

Array: TypeAlias = NDArray[Any]
Function: TypeAlias = Union[Callable[..., Any], "LowLevelCallable[Any, Any]"]
Event: TypeAlias = Callable[..., Any]
Events: TypeAlias = Event | Sequence[Event]
Tolerance: TypeAlias = ArrayLike
