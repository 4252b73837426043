from dataclasses import replace

from optiondesk.engines.engine import no_progress
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import inputs_table
from optiondesk.views.report import make_report, usual_views
from tests.portfolios import STATEMENT, portfolio_desk


def test_a_portfolios_report_and_exports_say_nothing_of_the_panels_contract():
    desk = portfolio_desk(replace(STATEMENT, positions=STATEMENT.positions[:1]))  # so no vol
    views = usual_views(desk, "portfolio-hedges")
    report = make_report(desk, views, no_progress)
    assert (report.title, report.key_figures[0].text) == ("Portfolio", "20960.00")
    assert (report.terms, report.market) == (None, None)
    for view in map(VIEWS.get, views):
        page = view.page(desk)
        assert "Strike price" not in inputs_table(desk, view, page).columns[0].values
        assert "positions.csv" in page.inputs
