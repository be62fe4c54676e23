"""Each fault gives status 2 and one message, and loses nothing."""

import resource

import pytest


def tangled(text):
    """Send the last node of an MSH file far away."""
    head, tail = text.split("\n$EndNodes")
    *lines, last = head.split("\n")
    return "\n".join([*lines, " ".join([*last.split()[:-3], "30 40 50"])]) + "\n$EndNodes" + tail


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("no mesh", "no such file"),
        ("no model", "no such file"),
        ("cut", "cut"),
        ("tangled", "tangled"),
        ("other", "does not lie on"),
    ],
)
def test_a_bad_file_is_named(curvet, data, tmp_path, fault, cause, ranks):
    text = (data / "shell" / "mesh.msh").read_text()
    mesh, model, output = tmp_path / "mesh.msh", data / "shell" / "model.step", tmp_path / "curved.msh"
    if fault != "no mesh":
        mesh.write_text({"cut": text[: len(text) // 2], "tangled": tangled(text)}.get(fault, text))
    model = {"no model": tmp_path / "model.step", "other": data / "sector" / "model.step"}.get(fault, model)
    output.write_text("earlier")
    (message,) = curvet("curve", mesh, model, "-o", output, "-j", ranks, status=2, timeout=120).stderr.splitlines()
    assert str(model if fault in ("no model", "other") else mesh) in message
    assert cause in message.lower().replace(str(tmp_path).lower(), "")
    assert output.read_text() == "earlier"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-p", 7], "from 2 to 6"),
        (["-j", 0], "--jobs"),
        (["--solver", "lu"], "--solver"),
        (["-j", 2, "--solver", "lu"], "--solver"),
        (["-j", "2x"], "--jobs"),
        (["--gap-tolerance", 0], "positive"),
        (["--size-weight", "nan"], "positive"),
        (["--report", "r.txt"], "r.txt"),
        (["--report", "missing/r.json"], "missing"),
        (["--write-linear", "curved.msh"], "name of its own"),
    ],
)
def test_bad_usage_is_refused_before_the_solve(curvet, data, tmp_path, arguments, cause):
    files = [data / "shell" / "mesh.msh", data / "shell" / "model.step"]
    result = curvet("curve", *files, "-o", "curved.msh", *arguments, status=2, cwd=tmp_path)
    (message,) = result.stderr.splitlines()
    assert cause in message
    assert "penalty" not in result.stdout
    assert not list(tmp_path.iterdir())


def test_a_job_that_cannot_fit_in_memory_is_refused(curvet, data, tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

    files = [data / "wing" / "mesh.msh", data / "wing" / "model.step"]
    result = curvet("curve", *files, "-o", tmp_path / "c.msh", "-p", 6, "--solver", "sparse", status=2, preexec_fn=cap)
    assert "GB of memory" in result.stderr
