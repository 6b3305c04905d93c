"""The printed equation, with its sums written out by editing the text, is judged by `check` at each size."""

import itertools
import operator
import re

import pytest

from tests.sums.test_any_number import random_model
from thirdquant_sym import MasterEquation, check

pytestmark = pytest.mark.filterwarnings("ignore::thirdquant_sym.PhysicsWarning")

SIGMA = re.compile(r"\\sum_\{((?:[^{}]|\{[^{}]*\})*)\}(?:\^\{N\})?")
TOKEN = re.compile(r"\\[a-zA-Z]+|\\.|.")
CONDITIONS = {"<": operator.lt, ">": operator.gt, r"\neq": operator.ne}


def end_of_product(text, start):
    depth = 0
    for token in TOKEN.finditer(text, start):
        depth += (token[0] in ("(", "[", "{", r"\{")) - (token[0] in (")", "]", "}", r"\}"))
        if depth < 0 or (depth == 0 and token[0] in "+-"):
            return token.start()
    return len(text)


def choices(header, size, outer):
    letters = [x for x in re.findall("[a-z]", re.sub(r"\\[a-z]+|nn", "", header)) if x not in outer]
    for values in itertools.product(range(1, size + 1), repeat=len(letters)):
        at = outer | dict(zip(letters, values, strict=True))
        x, y = ([at[x] for x in re.findall("[a-z]", re.sub(r"\\[a-z]+|nn", "", header))] * 2)[:2]
        tests = {**CONDITIONS, "nn": lambda x, y: abs(x - y) == 1, "langle": lambda x, y: y == x + 1}
        if all(test(x, y) for sign, test in tests.items() if sign in header):
            yield at


def expanded(text, size, at, is_ring):
    """Σ by Python's loops, and then each subscript by its number."""
    if match := SIGMA.search(text):
        end = end_of_product(text, match.end())
        terms = [expanded(text[match.end() : end], size, own, is_ring) for own in choices(match[1], size, at)]
        before, after = (expanded(part, size, at, is_ring) for part in (text[: match.start()], text[end:]))
        return f"{before}({' + '.join(terms) or 0}){after}"

    def site(match):
        number = {"N": size, **at}[match[1]] + int(match[2] or 0)
        return str((number - 1) % size + 1 if is_ring else number)

    def numbered(match):
        return re.sub(
            r"(?<![a-zA-Z\\])([jklN])([+-]\d)?|(?<=[jk])([jk])", site, re.sub("([jk])([jk])", r"\1 \2", match[0])
        )

    text = re.sub(r"\\delta_\{N,(\d)\}", lambda m: f"({int(int(m[1]) == size)})", text)
    text = re.sub(r"(?<=[_^])\{(?:a,)?[jklN][^{}]*\}", lambda m: numbered(m).replace(" ", ""), text)
    return re.sub(rf"\\alpha_\{{(?:a,)?(?:-?0|-\d|[{size + 1}-9])\}}(\^\{{[^}}]*\}})?", "@", text)


def hermitian(entry):
    letter, j, k, star = entry.groups()
    return entry[0] if j <= k else f"{letter}_{{{k}{j}}}{'' if star else '^{*}'}"


def printed(equation, size, is_ring):
    page = equation.to_latex(width=100_000)
    right = page[page.index("=") + 1 : page.index(r"\end{")]
    right = re.sub(r"\\label\{[^}]*\}|\\(?:left|right|[bB]igg?[lr]?)\b|&|\\\\|\n", " ", right)
    text = expanded(right.rstrip(" ."), size, {}, is_ring)
    text = re.sub(r"([JG])_\{(\d),?(\d)\}(\^\{\*\})?", hermitian, text)
    return re.sub(r"\\partial_\{@\}(\^\{\d\})?|@|\(0\)", "(1-1)", text).replace("(1)", "(2-1)")


@pytest.mark.parametrize("seed", [seed for seed in range(10) if "c^" not in random_model(seed)])
def test_the_printed_sums_hold_at_each_size(seed):
    text = random_model(seed)
    equation = MasterEquation.from_latex(text).fokker_planck("W")
    for size in range(1, 6):
        right = printed(equation, size, "a_{N+1} = a_1" in text)
        for claim, verdict in [(right, "holds"), (f"2{right}", "differs")][: 1 + (size == 2)]:
            (found,) = check(rf"{text} Then $$\partial_t W = {claim}$$", values={"N": size}).claims
            assert found.verdict == verdict, (size, found.detail)
