"""Bring each catalogue in resources/translations up to date with the source.

New messages are added untranslated, and unused ones are dropped.
"""

from pathlib import Path

from babel.messages import Catalog
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import write_po

from optiondesk.text.language import LANGUAGES, RESOURCES, read_catalogue

PACKAGE = Path(__file__).resolve().parent.parent / "optiondesk"


def source_messages() -> dict[str, str]:
    """Each message, with the first file that uses it."""
    found: dict[str, str] = {}
    for file, _line, message, *_rest in extract_from_dir(PACKAGE, keywords={"_": None, "N_": None}):
        found.setdefault(str(message), Path(file).as_posix())
    return found


def main() -> None:
    messages = source_messages()
    for language in LANGUAGES.keys() - {"en"}:
        known = read_catalogue(language)
        catalogue = Catalog(language, fuzzy=False)
        for message, file in messages.items():
            catalogue.add(message, known.get(message, ""), [(file, 0)]).flags.clear()
        with (RESOURCES / "translations" / f"{language}.po").open("wb") as output:
            output.write(f'msgid ""\nmsgstr ""\n"Language: {language}\\n"\n'.encode())
            output.write(b'"Content-Type: text/plain; charset=utf-8\\n"\n\n')
            write_po(output, catalogue, width=0, omit_header=True, include_lineno=False)
        print(f"{language}: {len(messages.keys() - known.keys())} of {len(messages)} untranslated")


if __name__ == "__main__":
    main()
