import ast
import json
import re
import string
from pathlib import Path

import pytest

import optiondesk
from optiondesk.cli.main import main
from optiondesk.text.formatting import STYLE
from optiondesk.text.language import _, read_catalogue, set_language
from scripts.translations import source_messages


def placeholders(text):
    return sorted(name for _text, name, _format, _kind in string.Formatter().parse(text) if name)


def test_every_message_has_a_spanish_translation_with_the_same_placeholders():
    spanish = read_catalogue("es")
    assert spanish.keys() == source_messages().keys()
    assert [key for key, text in spanish.items() if placeholders(key) != placeholders(text)] == []


def test_no_sentence_in_the_source_is_left_out_of_the_catalogue():
    messages, loose = source_messages(), []
    for path in Path(optiondesk.__file__).parent.rglob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text("utf-8"))))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = (n.value for n in nodes if isinstance(n, ast.Constant) and id(n) not in docstrings)
        sentences = (t for t in texts if isinstance(t, str) and re.match(r"[A-Z][a-z]+ [a-z]+ ", t))
        loose += [(path.name, text) for text in sentences if text not in messages]
    assert loose == []


@pytest.mark.parametrize(
    ("variables", "choice", "word", "mark"),
    [
        ({"LANGUAGE": "es"}, "system", "Vencimiento", ","),
        ({"LANG": "es_MX.UTF-8"}, "system", "Vencimiento", "."),
        ({"LANGUAGE": "fr:es", "LANG": "es_AR.UTF-8"}, "system", "Vencimiento", ","),
        ({"LANG": "en_US.UTF-8"}, "es", "Vencimiento", "."),
        ({"LANG": "es_ES.UTF-8"}, "en", "Expiry", ","),
        ({"LANG": "de_DE.UTF-8"}, "system", "Expiry", ","),
        ({"LANG": "xx_YY"}, "system", "Expiry", "."),
    ],
)
def test_the_language_and_the_region_follow_the_environment(
    monkeypatch, variables, choice, word, mark
):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LC_NUMERIC", "LANG"):
        monkeypatch.setenv(name, variables.get(name, ""))
    set_language(choice)
    assert (_("Expiry"), STYLE.decimal_mark) == (word, mark)


def test_commands_speak_spanish_but_keys_and_terms_stay_english(monkeypatch, capsys):
    monkeypatch.setenv("LANGUAGE", "es")
    flags = ["price", "--spot", "100", "--strike", "95", "--years", "1", "--rate", "5%", "--json"]
    assert main([*flags, "--vol", "20%"]) == 0
    assert json.loads(capsys.readouterr().out)[0]["method"] == "analytic"
    assert main([*flags, "--vol", "abc"]) == 2
    assert "no es un número" in capsys.readouterr().err
