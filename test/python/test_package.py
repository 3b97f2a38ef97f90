"""The package as it is installed."""

import doctest
import importlib.metadata
import importlib.util
import re
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import hbvm


@pytest.fixture
def wheel(request):
    return zipfile.ZipFile(request.config.getoption("--wheel") or pytest.skip("needs --wheel"))


@pytest.mark.parametrize("name", ["HBVM", "solve", "tableau"])
def test_the_examples_in_the_docstrings_hold(name):
    (examples, *_) = doctest.DocTestFinder().find(getattr(hbvm, name), module=False, globs={})
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted > 0 and failed == 0


def test_it_has_its_version_and_its_types():
    assert hbvm.__version__ == importlib.metadata.version("hbvm")
    assert (Path(hbvm.__file__).parent / "py.typed").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="reads an ELF file")
def test_the_module_exports_only_its_entry_point():
    command = ["nm", "--dynamic", "--defined-only", "--just-symbols", hbvm._core.__file__]
    symbols = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    assert set(symbols) - {"_init", "_fini"} == {"PyInit__core"}


def test_the_wheel_is_self_contained_and_has_its_licences(wheel):
    assert re.search(r"-cp311-abi3-manylinux", wheel.filename)
    libraries = subprocess.run(["ldd", hbvm._core.__file__], capture_output=True, text=True).stdout
    outside = {
        line.split()[0] for line in libraries.splitlines() if re.search("=> /(usr/)?lib", line)
    }
    assert outside <= {"libc.so.6", "libm.so.6", "libpthread.so.0", "librt.so.1"}

    licences = {
        name.split("/licenses/")[-1]: wheel.read(name).decode()
        for name in wheel.namelist()
        if "/licenses/" in name
    }
    assert {
        "LICENSE",
        "sundials/LICENSE",
        "sundials/NOTICE",
        "suitesparse/LGPL-2.1",
    } <= licences.keys()
    notice = licences["suitesparse/NOTICE"]
    assert all(f"License: {name}\n " in notice for name in ("LGPL-2.1+", "BSD-3-clause"))
    assert not re.search(r"^License:.*\bGPL", notice, re.MULTILINE)


NEIGHBOURS = {
    "numba": "assert numba.njit(lambda x: 2 * x)(1) == 2",
    "heyoka": "x = heyoka.make_vars('x'); heyoka.taylor_adaptive([(x, -x)], [1.0]).step()",
    "sundials4py": "c = sundials4py.core; assert c.SUNContext_Create(c.SUN_COMM_NULL)[0] == 0",
}
OURS = """
import hbvm
y = hbvm.solve(lambda t, y: (y[1], -y[0]), (0, 9), [1, 0], k=4, s=2, jac_sparsity="auto").y
assert abs(y[0, -1] ** 2 + y[1, -1] ** 2 - 1) < 1e-14
"""


@pytest.mark.parametrize("neighbour", NEIGHBOURS)
@pytest.mark.parametrize("is_first", [False, True])
def test_it_works_beside_other_packages(neighbour, is_first):
    if importlib.util.find_spec(neighbour) is None:
        pytest.skip(f"needs {neighbour}")
    theirs = f"import {neighbour}\n{NEIGHBOURS[neighbour]}\n"
    program = OURS + theirs + OURS if is_first else theirs + OURS + theirs
    subprocess.run([sys.executable, "-c", program], check=True)


def test_the_manuals_programs_print_what_it_shows():
    sessions = Path(__file__).parents[1] / "docs" / "sessions.py"
    subprocess.run([sys.executable, sessions, "--python"], check=True)
