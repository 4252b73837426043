from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QRectF, Qt

from optiondesk.cli.main import main
from optiondesk.desk.opening import opening_desk
from optiondesk.gui import theme
from optiondesk.gui.charts.colour_scale import colour_scale
from optiondesk.gui.charts.rendering import Picture
from optiondesk.gui.charts.surface import Scene
from optiondesk.gui.charts.widget import ChartWidget
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.figures import USUAL_ANGLE, Axis, Chart, HeatMap, Marker, Page
from optiondesk.views.workspace import read_workspace

CALL = {"type": "call", "spot": 100, "strike": 100, "years": 0.5, "vol": 0.25, "rate": 0.04}
X, Y = np.linspace(1, 9, 41), np.linspace(2, 6, 21)


def map_of(z, x=X, y=Y):
    return Chart("Map", Axis("Across"), Axis("Up"), heat_map=HeatMap("Height", x, y, z))


def greek_page(**settings):
    return VIEWS["greeks"].page(opening_desk(CALL).with_settings("greeks", **settings))


def texts(svg):
    return {text.strip() for text in ElementTree.fromstring(svg).itertext()}


def test_one_extreme_does_not_leave_charms_map_blank():
    grid = greek_page(measure="charm", style="map").charts[0].heat_map
    scale = colour_scale(grid, theme.LIGHT)
    assert scale.clipped == (True, True)
    assert (abs(grid.z) > scale.step).mean() > 0.3
    assert ((grid.z < scale.levels[0]) | (grid.z > scale.levels[-1])).mean() < 0.05
    assert scale.colours([0.0])[0].name() == theme.LIGHT.base
    assert [text[0] for _level, text in scale.marks(4)][:: len(scale.marks(4)) - 1] == ["≤", "≥"]


def test_a_scale_covers_its_cells_or_says_that_it_clips_them():
    random = np.random.default_rng(5)
    for _ in range(100):
        z = random.standard_t(random.choice([1, 3, 30]), (41, 21)) + random.choice([0, 3, 500])
        z = random.choice([z, abs(z), z * (z > 1)]) * 10.0 ** random.integers(-8, 8)
        scale = colour_scale(map_of(z).heat_map, theme.LIGHT)
        low, high = scale.levels[[0, -1]] + np.array([-0.1, 0.1]) * scale.step
        assert scale.clipped[0] or z.min() >= low
        assert scale.clipped[1] or z.max() <= high
        assert ((z < low) | (z > high)).mean() <= 0.042
        assert 5 <= scale.levels.size <= 18


def test_each_point_of_a_map_has_the_colour_of_its_band(qtbot):
    qtbot.addWidget(widget := ChartWidget(theme.LIGHT))
    widget.resize(700, 500)
    widget.show()
    z = X[:, None] - 2 * Y
    z[:8, :5] = np.nan
    widget.show_chart(chart := map_of(z))
    image, scale = widget.grab().toImage(), colour_scale(chart.heat_map, theme.LIGHT)
    for x, y in ((8.5, 2.7), (2.3, 5.7), (6.5, 2.7), (4.5, 5.7)):
        band = np.searchsorted(scale.edges, x - 2 * y) - 1
        assert image.pixelColor(widget.pixel_of(x, y).toPoint()) == scale.band_colours()[band]
    assert image.pixelColor(widget.pixel_of(1.5, 2.3).toPoint()).name() == theme.LIGHT.base


@pytest.mark.parametrize("angle", [None, USUAL_ANGLE, (0.0, 85.0), (90.0, 5.0)])
def test_a_map_with_nothing_to_contour_is_still_drawn(qapp, angle):
    level = np.zeros((41, 21))
    charts = [map_of(level), map_of(level + 3), map_of(level + np.nan), map_of(level[:1], X[:1])]
    for chart in charts:
        svg = Picture(Page((replace(chart, angle=angle),)), "").encode(".svg")
        assert {"Across", "Up", "Height"} <= texts(svg)
        assert b"nan" not in svg


@pytest.mark.parametrize("style", ["map", "surface"])
def test_maps_and_surfaces_are_exported_as_small_vectors(qapp, style):
    picture = Picture(greek_page(measure="gamma", style=style), "")
    svg, pdf = picture.encode(".svg"), picture.encode(".pdf")
    assert {"Gamma", "Spot (price)", "Time to expiry (days)", "≥ 0.050"} <= texts(svg)
    assert svg.count(b">0.020<") >= 2  # on the colour bar, and on a contour or an axis
    assert (b"<image" in svg, b"/Subtype /Image" in pdf) == (False, False)
    assert len(pdf) < 250_000


def test_a_trees_field_goes_into_a_pdf_without_loss(qapp):
    page = VIEWS["tree"].page(opening_desk(CALL | {"method": "crr", "steps": 300}))
    pdf = Picture(page, "").encode(".pdf")
    assert (b"/Subtype /Image" in pdf, b"DCTDecode" in pdf) == (True, False)


def test_the_near_side_of_a_surface_hides_the_far():
    ridges = np.cos(np.pi * (Y - 2)) + 0 * X[:, None]  # with crests at 2, 4 and 6
    chart = map_of(ridges)
    scale = colour_scale(chart.heat_map, theme.LIGHT)
    for turn, nearest in ((0.0, 2.0), (180.0, 6.0)):
        scene = Scene(chart, chart.heat_map, scale, QRectF(0, 0, 900, 500), (turn, 5.0))
        trough = scene.point(0.01, float(scene.v(3 if turn else 5)), -0.5)
        assert scene.pick(trough)[1] == pytest.approx(nearest, abs=0.9)


def test_a_point_that_the_surface_hides_says_so(qapp):
    hill = replace(map_of(-abs(Y - 4) + 0 * X[:, None]), markers=(Marker("Today", 5.0, 2.5),))
    for turn, label in ((10.0, "Today"), (170.0, "Today (behind)")):
        assert label in texts(
            Picture(Page((replace(hill, angle=(turn, 15.0)),)), "").encode(".svg")
        )


def test_a_surface_turns_with_no_pricing_and_no_undo_step(desk, qtbot, save_to, tmp_path):
    trader = desk(**CALL).show("greeks").choose("greeks.style", "surface").type("vol", "30")
    chart, page, model = trader.pane.charts[0], trader.pane.page, trader.window.model
    steps, start = len(model.desks), QPoint(300, 200)
    qtbot.mousePress(chart.viewport(), Qt.MouseButton.LeftButton, pos=start)
    qtbot.mouseMove(chart.viewport(), start + QPoint(100, 25))
    qtbot.mouseRelease(chart.viewport(), Qt.MouseButton.LeftButton, pos=start + QPoint(100, 25))
    qtbot.keyClick(chart, Qt.Key.Key_Right)
    angle = (USUAL_ANGLE[0] + 45, USUAL_ANGLE[1] + 10)
    assert (chart.chart.angle, len(model.desks)) == (angle, steps)
    assert trader.settle().pane.page is page

    assert trader.menu("undo").pane.charts[0].chart.angle == angle
    shown = save_to("shown.svg")
    trader.menu("export_chart")
    saved = save_to("a.optiondesk")
    trader.menu("save")
    assert read_workspace(saved).desk.angles == {"greeks": angle}
    assert main(["export", str(saved), "--view", "greeks", "-o", str(tmp_path / "b.svg")]) == 0
    assert (tmp_path / "b.svg").read_bytes() == shown.read_bytes()
    qtbot.keyClick(chart, Qt.Key.Key_Home)
    assert chart.chart.angle == USUAL_ANGLE


def test_a_structures_greeks_are_side_by_side_and_can_be_pinned(desk, qtbot):
    trader = desk(**CALL, exercise="european").quote("6m 95/105 CS").show("greeks")
    trader.choose("greeks.measure", "main")
    charts = trader.pane.charts
    assert (len({one.x() for one in charts}), len({one.y() for one in charts})) == (3, 2)
    assert min(min(one.box.width(), one.box.height()) for one in charts) > 110
    for key, chart in zip(("price", "delta", "gamma", "theta", "vega"), charts, strict=False):
        assert chart.chart.title.split()[-1] == trader.text(key)
    assert trader.window.tabs.cornerWidget().text() == ""

    before = charts[1].chart.series[0].y
    trader.menu("pin").type("vol", "40")
    pinned = charts[1].chart.series[-1]
    assert (pinned.name, list(pinned.y)) == ("Pinned: Volatility 25%", list(before))
    trader.click("Clear pins").choose("greeks.measure", "delta")
    assert [one.isVisible() for one in charts] == [True] + [False] * 5
    assert all(series.style != "pinned" for series in charts[0].chart.series)
