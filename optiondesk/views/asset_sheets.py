"""The sheets that edit a contract's assets and their correlation matrix."""

from collections.abc import Sequence

from optiondesk.desk.desk import Change, Desk
from optiondesk.terms.assets import CELLS, GAP, MOST_ASSETS, asset_rows, joined_assets
from optiondesk.terms.correlation import correlation_rows, joined_correlation
from optiondesk.terms.vocabulary.assets import ASSET_COLUMNS
from optiondesk.text.language import _
from optiondesk.views.figures import Sheet, SheetColumn

Cells = list[list[str]]
Block = Sequence[Sequence[str]]


def assets_sheet(desk: Desk) -> Sheet:
    """It has a spare row. Weights show where they count, or where any are typed."""
    rows, term = _assets(desk), desk.shown_terms().get("assets")
    figures = term.columns if term and not any(row[-1] for row in rows) else ASSET_COLUMNS
    columns = (
        SheetColumn(_("Name"), numeric=False),
        *(SheetColumn(_(figure.label), _(figure.meaning)) for figure in figures),
    )
    cells = [row[: len(columns)] for row in (*rows, [""] * len(CELLS))]
    return Sheet(columns, cells, _write_assets)


def correlation_sheet(desk: Desk) -> Sheet:
    """It has no rows while one number for two assets says it all."""
    rows = _matrix(desk) if len(_assets(desk)) > 2 or len(_correlations(desk)) > 1 else []
    names = [row[0] for row in _assets(desk)] + [""] * len(rows)
    columns = (SheetColumn(str(place + 1), names[place]) for place in range(len(rows)))
    return Sheet(tuple(columns), rows, _write_correlations)


def with_percent_signs(text: str) -> str:
    return joined_assets(map(_in_percent, asset_rows(text))) or text


def _in_percent(row: list[str]) -> list[str]:
    percent = [False, *(column.percent for column in ASSET_COLUMNS)]
    return [cell + "%" * (p and cell[-1:].isdigit()) for cell, p in zip(row, percent, strict=True)]


def _assets(desk: Desk) -> Cells:
    return asset_rows(desk.terms.get("assets", ""))


def _correlations(desk: Desk) -> Cells:
    return correlation_rows(desk.terms.get("correlation", ""))


def _matrix(desk: Desk) -> Cells:
    """With a row and a column for each asset. One number stands in every place."""
    typed, places = _correlations(desk), range(min(len(_assets(desk)), MOST_ASSETS))
    shared = typed[0][0] if len(typed) == 1 == len(typed[0]) else ""
    cells = {(i, j): cell for i, row in enumerate(typed) for j, cell in enumerate(row)}
    cells = {} if shared else cells
    return [
        [cells.get((i, j), "1" if i == j else shared).removeprefix(GAP) for j in places]
        for i in places
    ]


def _write_assets(top: int, left: int, block: Block) -> Change:
    """A row that is emptied goes, and takes its row and column of a matrix with it."""

    def change(desk: Desk) -> Desk:
        rows, count = _assets(desk), len(_assets(desk))
        rows += [[""] * len(CELLS) for _row in range(count, top + len(block))]
        for row, cells in zip(rows[top:], block, strict=False):
            row[left : left + len(cells)] = cells[: len(row) - left]
        changed = desk.with_terms(assets=joined_assets(map(_in_percent, rows)))
        kept = [place for place, row in enumerate(rows) if any(row)]
        if len(_correlations(desk)) != count or count < 2 or kept == list(range(count)):
            return changed
        old = [[row[j] for j in kept if j < count] for row in _matrix(desk)]
        smaller = joined_correlation(old[i] for i in kept if i < count)
        resized = _matrix(changed.with_terms(correlation=smaller))
        return changed.with_terms(correlation=joined_correlation(resized))

    return change


def _write_correlations(top: int, left: int, block: Block) -> Change:
    """A cell is mirrored across the diagonal, unless the block itself has a figure there."""

    def change(desk: Desk) -> Desk:
        matrix = _matrix(desk)
        typed = {
            (i, j): cell
            for i, cells in enumerate(block, top)
            for j, cell in enumerate(cells, left)
            if max(i, j) < len(matrix)
        }
        filled = {place: cell for place, cell in typed.items() if cell}
        for cells in (typed, filled):
            for (i, j), cell in ({(j, i): one for (i, j), one in cells.items()} | cells).items():
                matrix[i][j] = cell or "1" * (i == j)
        return desk.with_terms(correlation=joined_correlation(matrix))

    return change
