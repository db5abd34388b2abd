"""A table of means in LaTeX and in Markdown. Text is escaped, so that it is printed and never obeyed."""

from collections.abc import Iterable, Mapping

from wattroute.report.means_table import MeansTable

_LATEX = {each: f"\\{each}" for each in "{}$&#_%"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    "±": r"$\pm$",
    # The end of the row above would take these for its own arguments.
    "[": "{[}",
    "*": "{*}",
}
_MARKDOWN = {each: f"\\{each}" for each in "\\`*_[]|~$"} | {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def latex(table: MeansTable) -> str:
    """A `tabular` with the rules of the package booktabs."""
    figures = len(table.header) - 1
    lines = [
        rf"\begin{{tabular}}{{l{'r' * figures}}}",
        r"\toprule",
        _latex_row(table.header),
        r"\midrule",
        *map(_latex_row, table.rows),
        *(
            rf"{_latex_text(name)} & \multicolumn{{{figures}}}{{c}}{{{why}}} \\"
            for name, why in table.unranked.items()
        ),
        r"\bottomrule",
        rf"\multicolumn{{{figures + 1}}}{{l}}{{\footnotesize {_latex_text(table.note)}}} \\",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def markdown(table: MeansTable) -> str:
    """A pipe table, as GitHub, Jupyter and Pandoc read it."""
    figures = len(table.header) - 1
    blanks = [""] * (figures - 1)
    lines = [
        _markdown_row(table.header),
        _markdown_row([":--", *["--:"] * figures]),
        *map(_markdown_row, table.rows),
        *(_markdown_row([name, why, *blanks]) for name, why in table.unranked.items()),
        "",
        table.note,
    ]
    return "\n".join(lines) + "\n"


def _latex_row(cells: Iterable[str]) -> str:
    return " & ".join(map(_latex_text, cells)) + r" \\"


def _latex_text(text: str) -> str:
    escaped = _escaped(text, _LATEX)
    while "--" in escaped:  # TeX would join hyphens into a dash.
        escaped = escaped.replace("--", "-{}-")
    return escaped


def _markdown_row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(_escaped(cell, _MARKDOWN) for cell in cells) + " |"


def _escaped(text: str, escapes: Mapping[str, str]) -> str:
    """A line break would end the row, so it becomes a space, as other control characters do."""
    return "".join(escapes.get(each, each) if each.isprintable() else " " for each in text)
