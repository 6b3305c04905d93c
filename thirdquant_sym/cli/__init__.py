"""The command `thirdquant`: arguments, exit statuses and terminal output. Each command is a module of its name."""

import gc
import io
import os
import sys
from collections.abc import Sequence
from contextlib import redirect_stdout
from importlib import import_module
from typing import NoReturn

import click

from thirdquant_sym.cli.output import Output
from thirdquant_sym.errors import Refusal

# Listed here so that `--help` need not load them, and with them sympy.
_COMMANDS = {
    "derive": "The equation in superoperators, and for Q, P and W.",
    "steady": "Mean, covariance, density and the conditions for stability.",
    "report": "The whole derivation, to the terminal or to .tex, .pdf or .md.",
    "spectrum": "Rates, Jordan blocks, eigenvalues and eigenfunctions.",
    "evolve": "The distribution at time t.",
    "expect": "An operator's equation of motion, steady value or spectrum.",
    "response": "Input and output: scattering, emission and homodyne spectra.",
    "meanfield": "The classical equations, and all their fixed points.",
    "langevin": "Itô equations.",
    "plot": "Distributions, the spectrum or the stability region, as a picture.",
    "verify": "The derived results against a Fock-space computation.",
    "models": "Every master equation of a document, and whether it can be read.",
    "check": "A verdict on each equation that a manuscript derives.",
    "paper": "A verdict on each equation of the source paper.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return import_module(f"{__name__}.{cmd_name}").command if cmd_name in _COMMANDS else None

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="thirdquant-sym")
def _thirdquant() -> None:
    r"""From a bosonic master equation, as typed in LaTeX, to its phase-space equations and their exact solution.

    Try: thirdquant report -e '\dot\rho = -i\omega[a^\dagger a, \rho] + \kappa\mathcal{D}[a]\rho'

    Exit status: 0 done; 1 a check found a difference; 2 refused, with the cause on standard error.
    """


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="replace")
    try:
        with redirect_stdout(Output(sys.stdout)):
            return _thirdquant.main(arguments, "thirdquant", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
    except Refusal as error:
        click.echo(error, err=True)
    except click.Abort:
        click.echo("Stopped.", err=True)
        return 130
    except (RecursionError, MemoryError):
        click.echo("the problem is too large or too deeply nested. Give some parameters values with --set.", err=True)
    except Exception as error:
        if isinstance(error, OSError) and error.strerror:
            click.echo(f"{error.filename or 'the system refused'}: {error.strerror}.", err=True)
            return 2
        if os.environ.get("THIRDQUANT_DEBUG"):
            raise
        click.echo(
            f"internal error ({type(error).__name__}: {error}). This is a fault of thirdquant-sym and not of your "
            "input. Please report it, with the output under THIRDQUANT_DEBUG=1.",
            err=True,
        )
    return 2


def run() -> NoReturn:
    """The program. It makes many small objects and few cycles, so the collector waits, and skips the exit."""
    gc.set_threshold(200_000, 20, 50)
    status = main()
    gc.freeze()
    sys.exit(status)
