"""The HTML report, in a headless browser."""

import base64
import json
import os
import shutil

import gmsh
import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import curvet as package

NAME = "<script>alert(1)</script>"
PIXELS = """() => {
  view.draw();
  const copy = new OffscreenCanvas(200, 150).getContext("2d");
  copy.drawImage(document.querySelector("canvas"), 0, 0, 200, 150);
  return Array.from(copy.getImageData(0, 0, 200, 150).data);
}"""


def launch_browser(driver):
    """Debian's Chromium, or the Firefox of the conda environment in CURVET_FIREFOX. Both draw with no graphics card."""
    prefix = os.environ.get("CURVET_FIREFOX")
    if prefix is None:
        program = shutil.which("chromium-headless-shell")
        return driver.chromium.launch(executable_path=program, args=["--enable-unsafe-swiftshader"])
    graphics = {"__EGL_VENDOR_LIBRARY_DIRS": f"{prefix}/share/glvnd/egl_vendor.d", "MOZ_WEBGL_FORCE_EGL": "1"}
    return driver.firefox.launch(
        channel="moz-firefox",  # as Mozilla builds it, without Playwright's patches
        executable_path=f"{prefix}/bin/firefox",
        env={**os.environ, **graphics, "LD_LIBRARY_PATH": f"{prefix}/lib"},
        firefox_user_prefs={"webgl.force-enabled": True, "ui.prefersReducedMotion": 1, "network.dns.disabled": True},
    )


@pytest.fixture
def open_report():
    """Opens a file. The test fails if the page logs an error, opens a dialog or asks for anything else."""
    faults = []
    with sync_playwright() as driver:
        browser = launch_browser(driver)

        def open_page(path, **options):
            page = browser.new_page(viewport={"width": 1050, "height": 800}, offline=True, **options)
            page.set_default_timeout(300_000)
            page.on("console", lambda message: message.type == "error" and faults.append(message.text))
            page.on("pageerror", lambda error: faults.append(error))
            page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
            page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))
            page.goto(path.as_uri())
            return page

        yield open_page
        browser.close()
    assert not faults


def settle(page):
    assert page.locator("canvas").count(), "the page has no view: has this browser WebGL?"
    page.wait_for_selector("canvas[aria-busy=false]")


def picture(page):
    settle(page)
    return np.reshape(page.evaluate(PIXELS), (150, 200, 4))[..., :3]


def share_changed(before, after):
    return np.mean(np.abs(before - after).max(axis=2) > 20)


def looks_at(page):
    settle(page)
    return page.evaluate("() => view.controls.target.clone().add(view.origin).toArray()")


def test_the_wing(curvet, data, tmp_path, open_report):
    mesh = tmp_path / "<b>wing & {{data}}.msh"
    mesh.write_text((data / "wing/mesh.msh").read_text().replace('"wall"', f'"{NAME}"'))
    reports = ["--report", tmp_path / "r.html", "--report", tmp_path / "r.json"]
    curvet("curve", mesh, data / "wing/model.step", "-o", tmp_path / "curved.vtu", *reports)
    report = json.loads((tmp_path / "r.json").read_text())
    page = open_report(tmp_path / "r.html", reduced_motion="reduce")  # frames are dear with no graphics card

    assert page.inner_text("h1").startswith(f"{report['cells']} cells of degree 2, all proven valid, with")
    assert mesh.name in page.inner_text("#title")
    assert sorted(page.locator("#groups td:first-child").all_inner_texts()) == [NAME, "farfield"]
    for chart in ("quality", "jacobian"):
        bars = page.locator(f"#{chart} rect").all_text_contents()
        assert sum(int(bar.split()[0]) for bar in bars) == report["cells"]
    assert page.locator("#steps circle:has(title)").count() == len(report["steps"])

    first = picture(page)
    assert share_changed(first, 255) > 0.1 and len(np.unique(first.reshape(-1, 3), axis=0)) > 200
    worst = page.locator("#worst tbody tr").first
    _, quality, _, place = worst.locator("td").all_inner_texts()
    assert float(quality) == pytest.approx(report["quality_min"], abs=1e-3)
    worst.click()
    assert looks_at(page) == pytest.approx([float(x) for x in place.split(",")], rel=1e-3)
    near = picture(page)
    assert share_changed(first, near) > 0.1
    page.select_option("#field", "gap")
    by_gap = picture(page)
    assert share_changed(near, by_gap) > 0.005
    for field in ("angle", "distance"):
        page.select_option("#field", field)
        assert f"surface {field}" in page.inner_text("#legend")
        assert share_changed(by_gap, picture(page)) > 0.005
    assert "poorly resolved" in page.inner_text("#advice") and NAME in page.inner_text("#advice")
    page.select_option("#field", "gap")
    page.get_by_label(NAME).uncheck()
    assert share_changed(by_gap, picture(page)) > 0.005


def test_two_ranks_draw_what_one_draws(curvet, data, tmp_path, open_report):
    scenes, pictures = [], []
    for ranks in (1, 2):
        outputs = ["-o", tmp_path / "curved.msh", "--report", tmp_path / f"{ranks}.html"]
        curvet("curve", data / "shell/mesh.msh", data / "shell/model.step", "-p", 3, "-j", ranks, *outputs)
        page = open_report(tmp_path / f"{ranks}.html", reduced_motion="reduce")
        held = json.loads(page.text_content("#data"))
        assert held["report"]["ranks"] == ranks
        assert sum(held["quality"]) == sum(held["jacobian"]) == held["report"]["cells"]
        assert held["scene"]["worst"][0]["quality"] == pytest.approx(held["report"]["quality_min"])
        scenes.append(held["scene"])
        pictures.append(picture(page))
    assert len(scenes[0]["worst"]) == len(scenes[1]["worst"])
    for alone, shared in zip(*(scene["surface"] for scene in scenes), strict=True):
        assert alone["groups"] == shared["groups"]
        points = [np.frombuffer(base64.b64decode(tiles["points"] + "=="), np.float32) for tiles in (alone, shared)]
        np.testing.assert_allclose(*points, atol=1e-4 * np.ptp(points[0]))
    assert share_changed(pictures[1], 255) > 0.1 and share_changed(*pictures) < 0.002


@pytest.mark.filterwarnings("ignore:.*short of the model")
def test_a_guess_is_called_one_and_its_sharp_edges_are_drawn(shop, open_report):
    gmsh.model.occ.addCylinder(0, 0, 0, 0, 0, 1, 1)
    shop.generate(0.4)
    shop.cad = None
    shop.curve("--report", "report.html")
    page = open_report(shop.folder / "report.html", reduced_motion="reduce")
    assert "guess" in page.text_content("#verdict") and "a guess from the mesh" in page.text_content("#groups")
    scene = json.loads(page.text_content("#data"))["scene"]
    x, y, z = (np.frombuffer(base64.b64decode(scene["wires"] + "=="), np.float32).reshape(-1, 3) + scene["origin"]).T
    assert np.hypot(x, y) == pytest.approx(1, abs=1e-3) and set(z.round(5)) == {0, 1}
    with_edges = picture(page)
    page.uncheck("#wires")
    assert share_changed(with_edges, picture(page)) > 0.003


def test_a_shortfall_says_what_to_do_and_where(fall_short, tmp_path, open_report):
    result = fall_short()
    result.write_report(tmp_path / "r.html")
    report = result.report.to_dict()
    page = open_report(tmp_path / "r.html")
    assert "short of the model" in page.inner_text("h1")
    row = page.locator("#shortfalls tbody tr").first
    assert report["shortfalls"][0]["advice"] in row.inner_text()
    row.click()
    assert looks_at(page) == pytest.approx(report["shortfalls"][0]["position"])


def test_a_large_mesh_with_many_long_names_stays_small(folder, open_report):
    n = 270  # 145,800 triangles: too many to store even straight
    line = np.linspace(0, 1, n + 1)
    corner = np.add.outer((n + 1) * np.arange(n), np.arange(n)).reshape(-1, 1)
    mesh = package.Mesh(
        np.dstack(np.meshgrid(line, line)).reshape(-1, 2),
        {"triangle": np.vstack([corner + [0, 1, n + 2], corner + [0, n + 2, n + 1]])},
        faces={"line": corner[:n] + [0, 1]},
        face_groups={"line": 1 + np.arange(n)},
        face_names={1 + i: f"{i}" + "<" * 20_000 for i in range(n)},
    )
    package.curve(mesh, folder / "square.brep", progress=False).write_report(folder / "r.html")
    assert (folder / "r.html").stat().st_size < 10_000_000
    page = open_report(folder / "r.html")
    assert "merged" in page.inner_text("#view-hint") and f"of {n + 1} groups" in page.inner_text("#groups .hint")
    assert share_changed(picture(page), 255) > 0.3
