import re
from collections import defaultdict
from pathlib import Path

import pytest

import optiondesk
from optiondesk.text.errors import Caution
from optiondesk.text.language import _, set_language
from optiondesk.views.report.wording import NAMING_METHODS, REWORDED, for_readers


def test_every_reworded_note_is_still_one_that_a_view_writes():
    folder = Path(optiondesk.__file__).parent / "views"
    sources = (path.read_text("utf-8") for path in folder.rglob("*.py") if path.stem != "wording")
    written = "".join(re.sub(r'"\s+"', "", source) for source in sources)  # long ones are split
    assert [note for note in (*REWORDED, *NAMING_METHODS) if f'"{note}"' not in written] == []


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
