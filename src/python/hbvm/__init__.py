"""Energy-conserving Hamiltonian Boundary Value Methods for SciPy.

`HBVM` is a method for `scipy.integrate.solve_ivp` that keeps the energy of a Hamiltonian system at
round-off. `solve` stands in for `solve_ivp` itself, and runs the whole loop in C. `tableau` gives
the Butcher table of a method.
"""

from . import _core
from ._solve import OdeResult, solve
from ._solver import HBVM
from ._tableau import tableau

__all__ = ["HBVM", "OdeResult", "solve", "tableau"]
__version__: str = _core.VERSION
