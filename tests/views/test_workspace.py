import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optiondesk.desk.desk import Desk
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.engines.engine import Cancelled
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import inputs_line
from optiondesk.views.workspace import read_workspace

VERSION_1 = Path(__file__).with_name("version-1.optiondesk")
ODD_VALUES = (
    None, True, 0, -1, 1e300, 10**400, float("nan"), float("inf"), "", "x", "\ud800", "2024-03-01",
    [], [[]], [None], ["x", 1], {}, {"x": []},
)  # fmt: skip
REMOVED = object()


def places(value, path=()):
    """The path to every part of a document, but only to the ends of a list."""
    if isinstance(value, dict | list) and value:
        for key in value if isinstance(value, dict) else {0, len(value) - 1}:
            yield (*path, key)
            yield from places(value[key], (*path, key))


def damaged(path, value):
    document = part = json.loads(VERSION_1.read_text("utf-8"))
    for key in path[:-1]:
        part = part[key]
    if value is REMOVED:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return json.dumps(document)


PLACES = list(places(json.loads(VERSION_1.read_text("utf-8"))))


def test_a_version_1_file_opens_whole():
    workspace, stored = read_workspace(VERSION_1), json.loads(VERSION_1.read_text("utf-8"))
    desk = workspace.desk
    assert (desk.terms, desk.settings) == (stored["terms"], stored["settings"])
    assert json.loads(Encoder().encode(workspace)) == stored
    assert len(VIEWS["strategy"].sheet(desk).rows) == 4
    for name in ("tree", "strategy", "history", "chain", "curve", "markets", "event-tree"):
        assert VIEWS[name].page(desk).charts, name
    assert list(VIEWS["book"].page(desk).tables[0].columns[1].values) == ["Aña", "=1+1"]


def use(path, section, calls=20):
    """What a window does with a file. Only a refusal may come of it."""
    try:
        workspace = read_workspace(path)
    except InputError as error:
        assert path.name in str(error)  # noqa: PT017
        return
    desk = workspace.desk
    assert json.loads(Encoder().encode(workspace))["settings"] == desk.settings
    desk.shown_terms()
    for view in (view for view in VIEWS.values() if view.home == section):
        left = iter(range(calls))

        def progress(_fraction, left=left):
            if next(left, None) is None:
                raise Cancelled

        view.shown_controls(desk)
        with suppress(InputError, Cancelled):
            page = view.page(desk, progress)
            inputs_line(view, desk, page)
            for table in page.all_tables():
                [column.text(0) for column in table.columns]


@settings(max_examples=250, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(PLACES), st.sampled_from([*ODD_VALUES, REMOVED]))
def test_a_damaged_file_is_refused_or_works(tmp_path_factory, place, value):
    path = tmp_path_factory.getbasetemp() / "damaged.optiondesk"
    path.write_text(damaged(place, value))
    use(path, place[1] if place[0] == "settings" and len(place) > 1 else "tree")


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_a_number_that_could_not_be_saved_again_is_refused(tmp_path, value):
    (path := tmp_path / "a.optiondesk").write_text(damaged(("settings", "tree", "window"), value))
    with pytest.raises(InputError, match="damaged"):
        read_workspace(path)


def test_a_long_column_is_written_whole():
    column = [count / 7 for count in range(10_001)]
    written = Encoder().encode(Workspace(Desk({}, {"history": {"close": column}})))
    assert json.dumps(column).encode() in written
