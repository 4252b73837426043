"""The Curve view."""

from optiondesk.analysis.curve.page import CURVE_DATA, curve_pages
from optiondesk.analysis.curve.rates import QUOTED_AS
from optiondesk.analysis.view import View
from optiondesk.language import N_

VIEWS: tuple[View, ...] = (
    View("curve", N_("Curve"), N_("Curve"), curve_pages, (QUOTED_AS,), imported=CURVE_DATA),
)
