import pytest
from scipy.integrate import solve_ivp

import hbvm


def pytest_addoption(parser):
    parser.addoption("--wheel", help="the wheel from which hbvm was installed")


def through_solve_ivp(fun, t_span, y0, **options):
    return solve_ivp(fun, t_span, y0, method=hbvm.HBVM, **options)


@pytest.fixture(params=[through_solve_ivp, hbvm.solve], ids=["solve_ivp", "solve"])
def solve(request):
    """Each of the two ways to run HBVM."""
    return request.param
