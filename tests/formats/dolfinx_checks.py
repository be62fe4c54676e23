"""The preset for DOLFINx in the real program. Only `make test-solvers` installs that, and names this file."""

import pytest
from formats.solver_runs import assert_is_bent_box, assert_is_shell, dolfinx


def test_dolfinx_loads_the_shell(curve):
    assert_is_shell(dolfinx(curve("shell", 3, "--for", "dolfinx").path))


@pytest.mark.parametrize("encoding", [(), ("--msh-version", "4.1", "--binary")])
@pytest.mark.parametrize(("kind", "degree"), [("tets", 3), ("hexes", 2)])
def test_dolfinx_loads_every_shape(bent, convert, kind, degree, encoding):
    assert_is_bent_box(dolfinx(convert(bent(kind, degree, named=True), "a.msh", "--for", "dolfinx", *encoding)))
