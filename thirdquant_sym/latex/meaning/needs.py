"""The refusals that an option cures, each with that option, and the one that no option cures."""

from dataclasses import dataclass, replace

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Token, message
from thirdquant_sym.latex.options import ReadOptions
from thirdquant_sym.latex.syntax.spelling import Name

_FIELDS = {"--set": "values", "--define": "define", "--real": "real", "--keep": "keep"}


@dataclass(frozen=True)
class Need:
    """One option that an equation needs.

    Attributes:
        option: `--set`, `--define`, `--real`, `--keep` or `--expand`.
        text: its argument, with … where only the author can know what to write.
        stand_in: an argument with which the reader can go on, to see what else is missing. By default, `text`.
    """

    option: str
    text: str
    stand_in: str = ""

    def __str__(self) -> str:
        return f"{self.option} {self.text if self.text.isdecimal() else quoted(self.text)}"

    def added_to(self, options: ReadOptions) -> ReadOptions:
        """The options with this one's stand-in."""
        if self.option == "--expand":
            return replace(options, expand=int(self.text))
        return options.with_item(_FIELDS[self.option], self.stand_in or self.text)


class Missing(UnreadableInput):
    """The equation lacks something that an option can supply.

    Attributes:
        head: the message without its fix.
        name: the name that has no meaning, if that is the cause. A definition far away may then give it one.
    """

    head = ""
    need: Need | None = None
    name: Name | None = None


class Undefined(Missing):
    """An operator is used and never defined."""


class OpenRange(Missing):
    """A sum has no number for its limit. `node` is its Σ."""

    node: object = None


class NotBosonic(UnreadableInput):
    """The equation is about a spin, an atom's levels, a fermion or a field, which no option changes."""


def missing(
    token: Token, cause: str, fix: str, need: Need, name: Name | None = None, kind: type[Missing] = Missing
) -> Missing:
    """The refusal at a token. In `fix`, OPTION stands for the option to paste."""
    error = kind(message(token, cause, fix.replace("OPTION", str(need))))
    error.head, error.need, error.name = message(token, cause), need, name
    return error


def quoted(text: str) -> str:
    """A text as one word of a shell command."""
    return "'" + text.replace("'", "'\"'\"'") + "'"


def cause_of(refusal: Exception) -> str:
    """The first line of a refusal, without its place."""
    return str(refusal).partition("\n")[0].split(": ", 1)[-1]
