"""The budgets as Markdown and LaTeX, rounded as in the report."""

import re
import unicodedata
from collections.abc import Iterator, Sequence

from metrotc.report import decisions, wording
from metrotc.report.documents.blocks import Grid
from metrotc.report.documents.parts import budget_table, short_headings
from metrotc.report.plain_text import one_line
from metrotc.results.result import Result

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}
_LATEX = {
    **{character: f"\\{character}" for character in "#$%&_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # each means something after \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
}
_MATH = {
    **dict(zip("⁰⁴⁵⁶⁷⁸⁹⁻", (f"^{{{sign}}}" for sign in "0456789-"), strict=True)),
    **dict(zip("₀₁₂₃₄₅₆₇₈₉", (f"_{digit}" for digit in "0123456789"), strict=True)),
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", (rf"\mathrm{{{c}}}" for c in "ABEZHIKMNOPTX"), strict=True)),
    **{"ο": "o", "ς": r"\varsigma", "λ": r"\lambda", "Λ": r"\Lambda", "Ω": r"\Omega"},
    **{"−": "-", "∞": r"\infty", "∂": r"\partial", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx"},
    **{"√": r"\surd", "′": "'", "⋅": r"\cdot"},
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_LATEX_HEAD = (
    "% For \\input. Needs \\usepackage[T1]{fontenc} and \\usepackage{array,booktabs,longtable}.\n"
    "% Names in other scripts than Latin need a document with fonts for them.\n"
)
# The three columns of long text wrap, so that a table fits a text width of 17 cm.
_LATEX_COLUMNS = (
    r"@{}>{\raggedright}p{0.17\linewidth}ll>{\raggedright}p{0.14\linewidth}"
    r"r>{\raggedleft}p{0.15\linewidth}rrr@{}"
)


def _budgets(result: Result) -> Iterator[tuple[Grid, str]]:
    for output in result.findings.outputs:
        answer = f"{output.symbol} = {wording.stated(output, result)}."
        grid = budget_table(output, result)
        if output.holds_under and output.holds_under.conditions:
            answer += f" Conditions: {output.holds_under.summary()}."
        if output.key in result.conformity:
            answer += f" {decisions.sentence(result.conformity[output.key])}"
        remarks = [answer, *wording.reservations([output], result), grid.caption]
        yield grid, " ".join(filter(None, remarks))


def _said(result: Result) -> list[str]:
    lacking = "; ".join(result.findings.left_out)
    return [*result.warnings, *([f"{wording.LEFT_OUT} {lacking}."] if lacking else [])]


def markdown_text(text: str) -> str:
    marked = re.sub(r"[\\`*_\[\]|#$~@]|(?<=\w):(?=//)", r"\\\g<0>", one_line(text))
    return re.sub("[&<>]", lambda found: _ENTITIES[found[0]], marked)


def budget_markdown(result: Result) -> bytes:
    def line(texts: Sequence[str], mark: str = "") -> str:
        return f"| {' | '.join(text and mark + markdown_text(text) + mark for text in texts)} |"

    lines = [f"# {markdown_text(result.title)}"]
    for grid, remarks in _budgets(result):
        lines += ["", f"## {markdown_text(grid.title)}", "", line(grid.headings)]
        lines.append(line(["---:" if numeric else ":---" for numeric in grid.numeric]))
        lines += [line(row, "**" if i in grid.strong else "") for i, row in enumerate(grid.rows)]
        lines += ["", markdown_text(remarks)]
    for warning in _said(result):
        lines += ["", f"**Warning:** {markdown_text(warning)}"]
    return "\n".join([*lines, ""]).encode()


def latex_text(text: str) -> str:
    escaped = "".join(map(_latex_character, unicodedata.normalize("NFC", one_line(text))))
    return re.sub(r"([-,'])(?=\1)", r"\1{}", escaped)  # -- would become a dash


def _latex_character(character: str) -> str:
    math = _MATH.get(character)
    if math is None and "Α" <= character <= "ω":
        greek = _GREEK.fullmatch(unicodedata.name(character, ""))
        math = greek and "\\" + (greek[2].lower() if greek[1] == "SMALL" else greek[2].title())
    return rf"\ensuremath{{{math}}}" if math else _LATEX.get(character, character)


def budget_latex(result: Result) -> bytes:
    def line(texts: Sequence[str]) -> str:
        # A sensitivity wraps before "per", not inside its unit.
        return " & ".join(map(latex_text, texts)).replace(" per ", " per~") + r" \\"

    lines = [_LATEX_HEAD]
    for grid, remarks in _budgets(result):
        totals = grid.strong[0]
        lines += [
            r"{\scriptsize\setlength{\tabcolsep}{3pt}",
            rf"\begin{{longtable}}{{{_LATEX_COLUMNS}}}",
            rf"\caption{{{latex_text(grid.title)}}} \\",
            *(r"\toprule", line(short_headings(grid.headings)), r"\midrule", r"\endhead"),
            *map(line, grid.rows[:totals]),
            r"\midrule",
            *(
                rf"\multicolumn{{6}}{{@{{}}l}}{{{latex_text(row[0])}}} & {line(row[6:])}"
                for row in grid.rows[totals:]
            ),
            *(r"\bottomrule", r"\end{longtable}}", "", latex_text(remarks), ""),
        ]
    lines += [rf"\textbf{{Warning:}} {latex_text(text)}" + "\n" for text in _said(result)]
    return "\n".join(lines).encode()
