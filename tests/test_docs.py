"""The manual's examples run. A block titled with a file name is that file, for the commands."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from optiondesk.cli.main import main

ROOT = Path(__file__).parent.parent
PAGES = sorted([ROOT / "README.md", *ROOT.glob("docs/**/*.md")])


def blocks(page):
    return re.findall(
        r'^```(\w*)(?: title="(.+)")?\n((?s:.*?))^```$', page.read_text("utf-8"), re.M
    )


def pages_with(language):
    found = [page for page in PAGES if any(block[0] == language for block in blocks(page))]
    return pytest.mark.parametrize("page", found, ids=[page.name for page in found])


@pages_with("python")
def test_python_examples_print_what_they_show(page):
    code = "\n".join(text for language, _title, text in blocks(page) if language == "python")
    example = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 0) == (0, True)


@pages_with("sh")
def test_command_examples_succeed(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for _language, title, text in blocks(page):
        if title:
            Path(title).write_text(text, "utf-8")
    for line in "".join(
        text for language, _title, text in blocks(page) if language == "sh"
    ).splitlines():
        program, *words = shlex.split(line)
        assert (program, main(words)) == ("optiondesk", 0), line


def test_every_link_leads_somewhere():
    for page in PAGES:
        for target, heading in re.findall(r"\]\(([^)#]*)(?:#([^)]+))?\)", page.read_text("utf-8")):
            assert (linked := page.parent / target if target else page).exists(), (page, target)
            if heading:
                assert f"# {heading.replace('-', ' ')}\n" in linked.read_text("utf-8").lower()
