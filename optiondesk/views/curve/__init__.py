"""The Curve view."""

from optiondesk.fitting.rates import QUOTED_AS
from optiondesk.text.language import N_
from optiondesk.views.curve.page import CURVE_DATA, curve_pages
from optiondesk.views.view import View

VIEWS: tuple[View, ...] = (
    View(
        "curve",
        N_("Curve"),
        curve_pages,
        (QUOTED_AS,),
        imported=CURVE_DATA,
        stays_home=True,
    ),
)
