from collections import defaultdict
from pathlib import Path

import pytest
from babel.messages.extract import extract_from_dir

import optiondesk
from optiondesk.text.errors import Caution
from optiondesk.text.language import _, set_language
from optiondesk.views.report.wording import NAMING_METHODS, REWORDED, for_readers


def test_every_reworded_note_is_still_one_that_a_view_writes():
    folder = Path(optiondesk.__file__).parent / "views"
    found = extract_from_dir(folder, keywords={"_": None, "N_": None})
    assert {*REWORDED, *NAMING_METHODS} - {message for _file, _line, message, *_ in found} == set()


@pytest.mark.parametrize("language", ["en", "es"])
def test_a_note_loses_its_advice_but_keeps_its_facts_and_its_gravity(language):
    set_language(language)
    fields = defaultdict(lambda: "A (1.5), B")
    for message, replacement in REWORDED.items():
        notes = for_readers([Caution(_(message).format_map(fields))])
        assert notes == ((_(replacement).format_map(fields),) if replacement else ())
        assert all(isinstance(note, Caution) for note in notes)


def test_methods_get_their_names_and_other_notes_are_kept_once():
    checked = "Checked: {} and {} differ by 1e-6, within their estimates."
    assert for_readers([checked.format("analytic", "pde"), "", "Plain.", "Plain."]) == (
        checked.format("Closed form", "Finite differences"),
        "Plain.",
    )
