"""Which files a document may read: those in its own folder, within the limits on their number and size."""

from pathlib import Path

from thirdquant_sym.errors import UnreadableInput
from thirdquant_sym.latex.document.source import Source, Token, check_size, read_file
from thirdquant_sym.limits import MAX_FILE_DEPTH, MAX_FILES

MISSING = "there is no such file"


class Folder:
    r"""The folder of the main file.

    Attributes:
        reading: the files that are open, outermost first.
        imports: the folders of the `\import`s that are open, which are searched first, the innermost before all.
        written: the files that `filecontents` has made, which are kept here and never put on the disk.
        only: the names in `\includeonly`.
        subdocuments: the depths in `reading` of included files that are documents of their own.
    """

    def __init__(self, path: Path | None, size: int = 0) -> None:
        self.main, self.size, self.count = path, size, 0
        self.reading = [path.resolve() if path else Path()]
        self.imports: list[Path] = []
        self.written: dict[Path, Source] = {}
        self.only: set[str] | None = None
        self.subdocuments: set[int] = set()

    def find(self, names: list[str], further: list[str]) -> Path | str:
        """The first file that has one of the names, or why none is read. The `further` folders are searched last."""
        root = self.main.parent if self.main else Path()
        reason = MISSING if self.main else "the input is not a file, so it has no folder"
        for folder in [*reversed(self.imports), Path(), *map(Path, further)]:
            for path in (root / folder / name for name in names):
                try:
                    if path in self.written:
                        return "it includes itself" if path.resolve() in self.reading else path
                    if self.main is None:
                        continue
                    if not path.resolve().is_relative_to(root.resolve()):
                        reason = "it lies outside the document's folder"
                    elif path.is_file():
                        return "it includes itself" if path.resolve() in self.reading else path
                except (OSError, ValueError, RuntimeError):
                    continue
        return reason

    def write(self, name: str, source: Source, overwrite: bool) -> None:
        """Keep the content of a `filecontents`. As in LaTeX, a file that exists stays unless `overwrite` is given."""
        if overwrite or isinstance(self.find([name], []), str):
            self.written[(self.main.parent if self.main else Path()) / name] = source

    def load(self, path: Path, token: Token) -> Source | str:
        """The text of a file that `find` gave, or why it cannot be read."""
        self.count += 1
        if self.count > MAX_FILES or len(self.reading) > MAX_FILE_DEPTH:
            limit = f"{MAX_FILES} included files, {MAX_FILE_DEPTH} deep"
            raise UnreadableInput(f"{token.place}: past the limit of {limit}. Give one of them.")
        try:
            source = self.written.get(path) or Source(str(path), read_file(path))
        except UnreadableInput:
            return "it cannot be opened as a text"
        self.size += len(source.text)
        check_size(self.size, f"{token.source.name}, with the files that it includes,")
        return source
