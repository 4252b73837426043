import copy
import json
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from optiondesk.desk.desk import Desk
from optiondesk.desk.opening import opening_desk
from optiondesk.desk.workspace import Encoder, Workspace
from optiondesk.engines.engine import Cancelled, no_progress
from optiondesk.text.errors import InputError
from optiondesk.views.catalogue import VIEWS
from optiondesk.views.page_writing import inputs_line
from optiondesk.views.strategy import enter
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


def damaged(version, path, value):
    document = part = copy.deepcopy(DOCUMENTS[version])
    for key in path[:-1]:
        part = part[key]
    if value is REMOVED:
        del part[path[-1]]
    else:
        part[path[-1]] = value
    return json.dumps(document)


DOCUMENTS = {
    1: json.loads(VERSION_1.read_text("utf-8")),
    2: json.loads(Encoder().encode(read_workspace(VERSION_1))),
}
PLACES = [(version, place) for version in DOCUMENTS for place in places(DOCUMENTS[version])]


def test_a_version_1_file_opens_whole():
    desk, stored = read_workspace(VERSION_1).desk, DOCUMENTS[1]
    legs = [{**row, "ticker": ""} for row in stored["settings"]["strategy"]["legs"]]
    assert (desk.terms, list(desk.trades)) == (stored["terms"], legs)
    for name, section in stored["settings"].items():
        assert all(desk.section(name)[key] == section[key] for key in section.keys() - {"legs"})
    for name in ("tree", "strategy", "history", "chain", "curve", "markets", "event-tree"):
        assert VIEWS[name].page(desk).charts, name
    assert list(VIEWS["book"].page(desk).tables[0].columns[1].values) == ["Aña", "=1+1"]


@pytest.mark.parametrize(
    ("view", "figures"),
    [
        ("strategy", {"Net credit": "2.7988", "Chance of profit": "46.1%", "Delta": "-0.0260"}),
        ("explain", {"Theta term": "0.00813", "Full repricing": "0.00817"}),
        ("quote-check", {"Call": "3.2414", "Put": "7.8311", "Forward price": "100.5414"}),
        ("hedging", {"Stock": "Buy 0.03", "Delta left": "0.00398"}),
        ("tree", {"Value": "7.5243", "Shares": "-0.6676"}),
        ("book", {"Value": "16.80"}),
    ],
)
def test_a_version_1_file_shows_what_its_release_showed(tmp_path, view, figures):
    """Before its legs are given their fills, after that, and once it has been saved again."""
    opened = read_workspace(VERSION_1).desk
    entered = enter(opened, no_progress)(opened)
    (path := tmp_path / "again.optiondesk").write_bytes(Encoder().encode(Workspace(entered)))
    assert (json.loads(path.read_bytes())["version"], read_workspace(path).desk) == (6, entered)
    for desk in (opened, entered):
        shown = {fact.label: fact.text for fact in VIEWS[view].page(desk).facts}
        assert {label: shown[label] for label in figures} == figures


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


@settings(max_examples=400, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(PLACES), st.sampled_from([*ODD_VALUES, REMOVED]))
def test_a_damaged_file_is_refused_or_works(tmp_path_factory, place, value):
    path = tmp_path_factory.getbasetemp() / "damaged.optiondesk"
    path.write_text(damaged(*place, value))
    named = [key for key in place[1] if key in {view.home for view in VIEWS.values()}]
    use(path, "strategy" if "trades" in place[1] else named[-1] if named else "tree")


@pytest.mark.parametrize("value", [float("nan"), float("inf")])
def test_a_number_that_could_not_be_saved_again_is_refused(tmp_path, value):
    (path := tmp_path / "a.optiondesk").write_text(
        damaged(1, ("settings", "tree", "window"), value)
    )
    with pytest.raises(InputError, match="damaged"):
        read_workspace(path)


def test_the_inputs_of_a_version_3_file_count_as_typed(tmp_path):
    desk = opening_desk({}).with_terms(bid="7", ask="7.2")
    document = json.loads(Encoder().encode(Workspace(desk))) | {"version": 3}
    del document["markets"][""]["assumed"]
    (path := tmp_path / "old.optiondesk").write_text(json.dumps(document))
    assert (desk.implies_vol, read_workspace(path).desk.ticket().vol) == (True, 0.25)


def test_a_long_column_is_written_whole():
    column = [count / 7 for count in range(10_001)]
    written = Encoder().encode(Workspace(Desk().with_settings("history", close=column)))
    assert json.dumps(column).encode() in written
