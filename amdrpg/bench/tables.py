"""A table as plain text, Markdown or LaTeX."""

import re
from collections.abc import Callable
from typing import NamedTuple


class Table(NamedTuple):
    """Cells of text. The first `labels` columns name the row, and the rest hold figures."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int


def _aligned(lines: list[list[str]], labels: int) -> list[list[str]]:
    widths = [max(3, *map(len, column)) for column in zip(*lines, strict=True)]
    return [
        [cell.ljust(widths[i]) if i < labels else cell.rjust(widths[i]) for i, cell in enumerate(c)]
        for c in lines
    ]


def _text(table: Table) -> str:
    header, *rows = _aligned([table.header, *table.rows], table.labels)
    lines = [header, ["-" * len(cell) for cell in header], *rows]
    return "\n".join([table.title, "", *("  ".join(cells).rstrip() for cells in lines)])


def _markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"[\\`*_|<>\[\]&$~#]", r"\\\g<0>", text)

    cells = [list(map(escaped, line)) for line in [table.header, *table.rows]]
    header, *rows = _aligned(cells, table.labels)
    rule = ["-" * (len(c) - 1) + ("-" if i < table.labels else ":") for i, c in enumerate(header)]
    lines = (f"| {' | '.join(line)} |" for line in [header, rule, *rows])
    return "\n".join([escaped(table.title), "", *lines])


_LATEX = str.maketrans(
    {c: "\\" + c for c in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"}
)


def _latex(table: Table) -> str:
    cells = [[cell.translate(_LATEX) for cell in line] for line in [table.header, *table.rows]]
    header, *rows = (" & ".join(line) + r" \\" for line in _aligned(cells, table.labels))
    columns = "l" * table.labels + "r" * (len(table.header) - table.labels)
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{table.title.translate(_LATEX)}}}",
            rf"\begin{{tabular}}{{{columns}}}",
            *(r"\hline", header, r"\hline", *rows, r"\hline"),
            r"\end{tabular}",
            r"\end{table}",
        ]
    )


FORMATS: dict[str, Callable[[Table], str]] = {"text": _text, "markdown": _markdown, "latex": _latex}
