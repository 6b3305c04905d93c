"""The outcomes as text, LaTeX, JSON, and the page docs/paper.md."""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

from thirdquant_sym.typeset import markup, prose, render
from thirdquant_sym.typeset.document import Block, Bullets, Heading, Paragraph, Style, Verbatim

from .entries import ALGEBRA, ENGINE, INDEPENDENT, INLINE, NOTATION, RESULT, SLIP, Check, Outcome

VERDICTS = {
    "holds": "The formula, as printed, agrees with what it is compared with",
    "erratum": "The printed form fails, and a corrected form holds",
    "definition": "It names something, and the name is used in that sense",
    "failed": "The check did not come out as it should: a fault of the engine, or of the check",
}
BASES = {
    ENGINE: "It uses a rule table, or a result that thirdquant-sym derives from a model",
    ALGEBRA: "It uses our normal ordering of operators, and no table or result",
    INDEPENDENT: "It uses only Fock matrices, quadrature or plain sympy, and so tests the paper and not this package",
}
_SEVERITIES = {
    RESULT: ("Errata that change a result", "Each of these, used as printed, gives a wrong value."),
    SLIP: ("Errata that do not reach a result", "These are wrong as they stand, and change no result by themselves."),
}
_CAVEAT = "The errata are machine-checked, and have not been confirmed by the author."
_COMMANDS = {sign: "\\" + name for name, sign in reversed(markup.SYMBOLS.items()) if not sign.isascii()}
_COMMANDS |= {"−": "-", "½": r"\frac{1}{2}", "∑": r"\sum", "Σ": r"\Sigma", "…": r"\cdots"}
_COMMANDS |= {"⟪": r"\langle\langle", "⟫": r"\rangle\rangle", "*": r"\ast"}  # Markdown would take \! and * for its own

_PAGE = """\
# The source paper, checked

This page is about L. Dupays, *Third-quantized master equations as a classical Ornstein-Uhlenbeck process*. Each of its
displays and tables, and each formula in its text that is named below, has a check. Most compare it with what
thirdquant-sym derives; [the others](#what-each-check-rests-on) are identities for which the package derives nothing.
**{caveat}**
The checks were written by a language model.

The paper's main results hold: the drift and diffusion matrices of Eqs. (60)-(67), the normal forms, the rules of the
three tables, and the six forms of the squeezed bath. What changes a result is mostly in the normalisation of $Q$, the
left eigenvectors, and the evolution in Section VIII. If we have misread a formula, we would be glad to know.

{counts}

A display with several mistakes has an entry for each. Equation numbers are those in print, and line numbers those of
the TeX source. $Σ$ is short for $Σ_α(∞)$, and $X$ is the matrix that exchanges $α$ with $α^*$, which is also the
covariance of the $Q$ function of a coherent state. Pure loss is $∂_t ρ = D[a]ρ$, for which $Σ = X$.

{findings}

## What each check rests on

{bases}

These do not rest on the engine:

{others}

The tests hold this list: they take the engine away, then the algebra, and see which checks still run. An entry that
asserts nothing without the second reader counts as failed.

## How it is checked

```sh
thirdquant paper                                     # every entry; exits 1 if one has failed
thirdquant paper --format json                       # or latex
thirdquant paper --format markdown > docs/paper.md   # writes this page
```

| What | Against | How closely |
| --- | --- | --- |
| Drift, diffusion and the quadratic form | The engine, with symbolic H, K, L, P, C for 1, 2 and 3 modes | Exactly |
| The classical normal form | Symbolic matrices of 1, 2 and 3 variables, and the engine for 2 | Exactly |
| Its derivation in Appendices A and B | The same, for up to 2 variables | Exactly |
| Formulas with roots, quotients or functions | The engine's symbolic result | 100 digits, at generic values |
| Superoperators, eigenvectors, transforms and evolution | One mode in a Fock space of 32 levels | 10⁻⁸ |
| Hermite sums | The engine's eigenfunctions, for 1 and 2 modes | 10⁻⁸ |

Derivations are evaluated too, so no entry has the verdict `step`. What the paper attributes to other papers is not
compared with them. Where latex2sympy2 is installed (`pip install 'thirdquant-sym[second-reader]'`, up to Python
3.12), it reads the printed LaTeX of the scalar formulas of Sections VIII and X and Appendix I a second time, and the
output says so.

The checks are in [`paper_checks/`](../paper_checks), one module for each section, each under the name given above. The
tests change every entry of every table in [`rules/`](../rules), and require that a check fails or the table is refused.
"""


def second_reader_note(outcomes: Sequence[Outcome]) -> str:
    """Whether latex2sympy2 ran."""
    if count := sum(outcome.read_again for outcome in outcomes):
        return f"latex2sympy2 ran as the second reader, and confirmed {count} printed scalar formulas."
    return "latex2sympy2, the second reader, did not run. Up to Python 3.12, the extra [second-reader] installs it."


def as_json(outcomes: Sequence[Outcome]) -> str:
    """`format` and `checks`."""
    return json.dumps({"format": 1, "checks": list(map(_entry, outcomes))}, indent=1, ensure_ascii=False)


def as_text(outcomes: Sequence[Outcome], columns: int = Style.columns) -> str:
    """A line for each entry, then the findings, then the counts."""
    rows = [("Equation", "Lines", "Verdict", "Rests on", "Check")]
    rows += [(o.check.equation, _lines(o.check), o.verdict, o.check.rests_on, o.check.id) for o in outcomes]
    table = Verbatim("\n".join("{:<11}{:<11}{:<12}{:<13}{}".format(*row) for row in rows))
    return render.text([table, *_findings(outcomes), *_summary(outcomes)], Style(columns=columns))


def as_latex(outcomes: Sequence[Outcome]) -> str:
    """The counts, the findings and every entry, as a fragment that needs only amsmath."""
    entries = Bullets(tuple(f"{_place(o.check)}: {o.verdict} ({o.check.id}; {o.check.rests_on})" for o in outcomes))
    return render.latex([*_summary(outcomes), *_findings(outcomes), Heading("All entries"), entries], Style())


def as_page(outcomes: Sequence[Outcome]) -> str:
    """docs/paper.md, which is the same with and without the second reader."""
    counts = Counter(outcome.verdict for outcome in outcomes)
    rows = [f"| `{verdict}` | {counts[verdict]} | {meaning} |" for verdict, meaning in VERDICTS.items()]
    bases = Counter(outcome.check.rests_on for outcome in outcomes)
    basis_rows = [f"| `{basis}` | {bases[basis]} | {meaning} |" for basis, meaning in BASES.items()]
    return (
        _typeset(_PAGE)
        .format(
            caveat=_CAVEAT,
            counts="\n".join(["| Verdict | Entries | Meaning |", "| --- | ---: | --- |", *rows]),
            bases="\n".join(["| Rests on | Entries | Meaning |", "| --- | ---: | --- |", *basis_rows]),
            others="\n".join(f"- `{basis}`: {_resting_on(basis, outcomes)}." for basis in (ALGEBRA, INDEPENDENT)),
            findings=render.markdown(list(_findings(outcomes, quote="`")), Style()),
        )
        .rstrip()
    )


def _resting_on(basis: str, outcomes: Sequence[Outcome]) -> str:
    """Such as: (5), (24), the text of line 959."""
    entries = (outcome.check for outcome in outcomes if outcome.check.rests_on == basis)
    return ", ".join(f"the text of line {_lines(c)}" if c.equation == INLINE else f"({c.equation})" for c in entries)


def _entry(outcome: Outcome) -> dict[str, Any]:
    check = outcome.check
    further = {
        "rests_on": check.rests_on,
        "severity": check.severity,
        "printed": _typeset(check.printed),
        "right": _typeset(check.right),
        "counterexamples": list(map(_typeset, outcome.counterexamples)),
        "limit": _typeset(check.limit),
        "detail": outcome.detail,
    }
    fixed = {"id": check.id, "equation": check.equation, "lines": check.lines, "verdict": outcome.verdict}
    return fixed | {key: value for key, value in further.items() if value}


def _summary(outcomes: Sequence[Outcome]) -> list[Block]:
    counts = Counter(outcome.verdict for outcome in outcomes)
    tally = ", ".join(f"{verdict} {counts[verdict]}" for verdict in VERDICTS)
    bases = Counter(outcome.check.rests_on for outcome in outcomes)
    resting = (
        f"{bases[ENGINE]} rest on what the engine derives, {bases[ALGEBRA]} on its normal ordering alone, and "
        f"{bases[INDEPENDENT]} are independent of this package."
    )
    sentences = f"{len(outcomes)} entries: {tally}.", resting, _CAVEAT, second_reader_note(outcomes)
    return [Heading("Summary"), *map(Paragraph, sentences)]


def _findings(outcomes: Sequence[Outcome], quote: str = "") -> Iterator[Block]:
    errata = [outcome for outcome in outcomes if outcome.verdict == "erratum"]
    for severity, (title, opening) in _SEVERITIES.items():
        yield from (Heading(title), Paragraph(opening))
        for outcome in (o for o in errata if o.check.severity == severity):
            parts = {
                "Printed": outcome.check.printed,
                "Right": outcome.check.right,
                "Counterexample": " ".join(outcome.counterexamples),
                "Check": quote + outcome.check.id + quote,
            }
            yield Heading(_place(outcome.check), 2)
            yield Bullets(tuple(f"{name}: {_typeset(words)}" for name, words in parts.items()))
    stray = (outcome.check for outcome in errata if outcome.check.severity == NOTATION)
    yield Heading("Slips of notation")
    yield Paragraph("These have no reading that could fail. With the correction, each formula holds.")
    yield Bullets(
        tuple(_typeset(f"{_place(c)}. Printed: {c.printed.rstrip('.')}. Right: {c.right.rstrip('.')}.") for c in stray)
    )
    yield Heading("Limits of validity")
    yield Bullets(
        tuple(_typeset(f"{_place(o.check)}. {o.check.limit}") for o in outcomes if o.check.limit and not o.detail)
    )
    if failed := [outcome for outcome in outcomes if outcome.verdict == "failed"]:
        yield Heading("Failed checks")
        yield from (Verbatim(f"{_place(o.check)}, {o.check.id}: {prose.as_text(_typeset(o.detail))}") for o in failed)


def _lines(check: Check) -> str:
    return "-".join(map(str, dict.fromkeys(check.lines)))


def _place(check: Check) -> str:
    """Such as: Eqs. (49)-(50), lines 259-262."""
    lines = f"line{'s' * (check.lines[0] != check.lines[1])} {_lines(check)}"
    if check.equation == INLINE:
        return f"In the text, {lines}"
    if check.equation.startswith("Table"):
        return f"{check.equation}, {lines}"
    return f"Eq{'s' * ('-' in check.equation)}. ({check.equation.replace('-', ')-(')}), {lines}"


def _typeset(sentence: str) -> str:
    """With LaTeX's commands in place of the Unicode in its formulas."""

    def command(sign: re.Match[str]) -> str:
        return _COMMANDS.get(sign[1], sign[1]) + " " * (sign[1] != "−" and sign[2] is not None)

    return re.sub(r"\$[^$]*\$", lambda formula: re.sub(r"([^ -~]|\*)(?=([A-Za-z])?)", command, formula[0]), sentence)
