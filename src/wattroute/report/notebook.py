"""A page in brief, as the output of a notebook's cell."""

from wattroute.report.page import Jump, Page, Table, fill


def notebook_html(page: Page) -> str:
    """The page without its charts, its replay, and the tables that lead into the replay."""
    tables = [each for each in (*page.sections, *page.assumptions) if isinstance(each, Table)]
    shown = [table for table in tables if table.rows and not isinstance(table.rows[0][0], Jump)]
    return fill("notebook.html", page=page, tables=shown)
