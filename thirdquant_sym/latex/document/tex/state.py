"""What each command means at present, and the groups whose end will undo that."""

from dataclasses import dataclass, field
from typing import Any

from thirdquant_sym.latex.document.source import Token, too_large
from thirdquant_sym.limits import MAX_GROUPS


@dataclass(slots=True)
class Group:
    r"""An open group.

    Attributes:
        kind: `{`, `\begingroup`, "environment" or "formula".
        name: an environment's, or the command whose argument the braces hold.
        doubt: why its content may not be typeset, if there is a reason.
        boxed: its content is saved in a box, and not typeset here.
        is_text: it is a `\text` or a box inside a formula.
        has_dollar: it is such a box, and a `$` in it is open.
        is_aside: it is a caption, a footnote or the like.
        saved: the meanings to restore at its end.
        after: the tokens that follow its end.
    """

    kind: str
    name: str = ""
    doubt: str = ""
    boxed: bool = False
    is_text: bool = False
    has_dollar: bool = False
    is_aside: bool = False
    saved: dict[str, Any] = field(default_factory=dict)
    after: tuple[Token, ...] = ()


class State:
    """The meanings of commands, and the values of counters and switches, under TeX's rules of grouping."""

    def __init__(self, meanings: dict[str, Any]) -> None:
        self.meanings = meanings
        self.groups = [Group("document")]

    def assign(self, name: str, meaning: Any, globally: bool = False) -> None:
        """Give a name a meaning until the present group ends, or for good."""
        if globally:
            for group in self.groups:
                group.saved.pop(name, None)
        else:
            self.groups[-1].saved.setdefault(name, self.meanings.get(name))
        self.meanings[name] = meaning

    def open(self, token: Token, kind: str, name: str = "") -> Group:
        """Begin a group."""
        if len(self.groups) > MAX_GROUPS:
            raise too_large(token, "the depth of braces and environments", MAX_GROUPS, "Close them.")
        outer = self.groups[-1]
        group = Group(kind, name, outer.doubt, outer.boxed, outer.is_text)
        self.groups.append(group)
        return group

    def close(self, keep: bool = False) -> Group:
        """End the innermost group. With `keep`, what it defined lasts as long as the group around it."""
        group = self.groups.pop()
        if keep:
            self.groups[-1].saved = group.saved | self.groups[-1].saved
        elif group.saved:
            self.meanings.update(group.saved)
        return group

    def innermost(self, kind: str, name: str | None = None) -> int:
        """The depth of the innermost group of a kind, or 0 if none is open."""
        for depth in range(len(self.groups) - 1, 0, -1):
            if self.groups[depth].kind == kind and name in (None, self.groups[depth].name):
                return depth
        return 0
