"""A heat map's other form, the 3-D surface, and the angle from which a desk looks at it."""

from dataclasses import replace

from optiondesk.desk.desk import Desk
from optiondesk.text.language import N_, _
from optiondesk.views.figures import USUAL_ANGLE, Page

MAP_STYLES = {"map": N_("Heat map"), "surface": N_("3-D surface")}


def drawn_as(page: Page, style: str) -> Page:
    """A page of heat maps, in one of `MAP_STYLES`."""
    if style != "surface":
        return page
    charts = tuple(replace(chart, angle=USUAL_ANGLE) for chart in page.charts)
    return replace(
        page, charts=charts, hint=_("Drag the surface, or use the arrow keys, to turn it.")
    )


def turned(page: Page, desk: Desk, view: str) -> Page:
    """With its surfaces at the angle that the desk keeps for this view."""
    if not any(chart.angle for chart in page.charts):
        return page
    angle = desk.angles.get(view, USUAL_ANGLE)
    return replace(page, charts=tuple(replace(c, angle=c.angle and angle) for c in page.charts))
