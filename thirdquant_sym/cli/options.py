"""The options that commands share. Nothing here loads sympy before a command runs."""

import functools
import re
from collections.abc import Callable
from dataclasses import fields
from typing import Any

import click

from thirdquant_sym.cli.preparation import PREPARATION_OPTIONS, Preparation
from thirdquant_sym.errors import Refusal
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.widths import in_points

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _width(_context: click.Context, _option: click.Parameter, text: str | None) -> float | None:
    try:
        return None if text is None else in_points(text)
    except Refusal as error:
        raise click.BadParameter(str(error)) from None


def _line(_context: click.Context, _option: click.Parameter, text: str | None) -> int | str | None:
    if text is None:
        return None
    if not re.fullmatch(r"(.+:)?0*[1-9][0-9]{0,8}", text):
        raise click.BadParameter("give the number of a line, or FILE:N for a line of an included file.")
    return text if ":" in text else int(text)


def _together(*options: Decorator) -> Decorator:
    return lambda function: functools.reduce(lambda f, option: option(f), reversed(options), function)


source_options = _together(
    click.argument("file", required=False),
    click.option("-e", "--expression", metavar="LATEX", help="The equation itself, in place of FILE."),
    click.option("--line", callback=_line, metavar="[FILE:]N", help="Take the equation at this line."),
    click.option("--equation", metavar="LATEX", help="The master equation. FILE still gives macros and definitions."),
    click.option("--set", "values", multiple=True, metavar="NAME=VALUE", help="Give a parameter a value. Repeatable."),
    click.option("--define", multiple=True, metavar="'H=…'", help="Supply a definition that the file lacks."),
    click.option("--real", multiple=True, metavar="X", help="Take this parameter as real."),
    click.option("--complex", multiple=True, metavar="X", help="Take this parameter as complex."),
    click.option("--positive", multiple=True, metavar="X", help="Take this parameter as real and positive."),
    click.option("--keep", multiple=True, metavar="X", help="Leave this defined scalar as a parameter."),
    click.option("--modes", metavar="'a b'", help="The modes, in the order of the results."),
    click.option("--expand", type=click.IntRange(1, 24), metavar="K", help="Expand functions of operators to order K."),
    click.option("--allow-unphysical", is_flag=True, help="Go on although trace or Hermiticity is not preserved."),
)
label_option = click.option("--label", help="Take the equation with this \\label.")
format_option = click.option(
    "--format", "format_", type=click.Choice(["text", "latex", "markdown", "json"]), help="[default: text]"
)
output_options = _together(
    format_option,
    click.option("--width", callback=_width, metavar="one|two|LENGTH", help="Break LaTeX for this many columns."),
    click.option("--no-cc", is_flag=True, help="Write out both terms of a conjugate pair, in place of + c.c."),
)
representation_options = _together(
    click.option("--rep", multiple=True, metavar="R", help="Q, P, W, s or positive-P. Repeatable. [default: Q, P, W]"),
    click.option(
        "--convention",
        type=click.Choice(["standard", "keldysh"]),
        default="standard",
        help="The scaling of W; keldysh is the source paper's.",
    ),
    click.option("--rules", multiple=True, metavar="FILE", help="Load a rule table of your own. Repeatable."),
)
quadratures_option = click.option("--quadratures", is_flag=True, help="Use x and p in place of α and α*.")
limit_options = _together(
    click.option("--small", multiple=True, metavar="'g^2, X'", help="Keep the leading term in these. Repeatable."),
    click.option("--large", multiple=True, metavar="'X, Y'", help="The same for large ones. Limits are taken in turn."),
    click.option("--terms", type=click.IntRange(1, 12), metavar="K", help="Keep K orders of a limit. [default: 1]"),
)
characteristic_option = click.option("--characteristic", is_flag=True, help="Add the characteristic functions.")


class _InOrder(click.Command):
    """Notes in which order `--small` and `--large` were given, which click's lists of values do not tell."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        _, _, given = self.make_parser(ctx).parse_args(list(args))
        ctx.meta["limits"] = [option.name for option in given if option.name in ("small", "large")]
        return super().parse_args(ctx, args)


def model_command(*shared: Decorator) -> Callable[[Callable[..., Any]], click.Command]:
    """Make a command of `function(job, **its own options)`, which takes FILE and the shared options.

    `shared` are the further options that it takes, of those above; the `Job` holds their values.
    """

    def decorate(function: Callable[..., Any]) -> click.Command:
        own = [parameter.name for parameter in getattr(function, "__click_params__", [])]

        @functools.wraps(function)
        def run(**options: Any) -> Any:
            from thirdquant_sym.cli.job import Job

            arguments = {name: options.pop(name) for name in own}
            reading = ReadOptions(**{field.name: options.pop(field.name) for field in fields(ReadOptions)})
            steps = Preparation(
                **{field.name: options.pop(field.name) for field in fields(Preparation) if field.compare}
            )
            lists = {kind: iter(options.pop(kind, ())) for kind in ("small", "large")}
            limits = [(kind, next(lists[kind])) for kind in click.get_current_context().meta["limits"]]
            return function(Job(options=reading, preparation=steps, limits=limits, **options), **arguments)

        return click.command(cls=_InOrder)(_together(source_options, label_option, *PREPARATION_OPTIONS, *shared)(run))

    return decorate
