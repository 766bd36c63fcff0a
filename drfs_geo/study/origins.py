"""Which file of a study each setting stands in, so that a message can name that file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Self


@dataclass(frozen=True)
class Origins:
    """A study's own file, the files that it extends, and what it takes from those."""

    file: Path | None = None
    extended: tuple[Path, ...] = ()
    """From the nearest to the farthest."""
    written: Mapping[str, Path] = field(default_factory=dict)
    """By dotted name, the last file to write each setting, section and entry. Empty for a study of one file."""
    doubts: Mapping[str, str] = field(default_factory=dict, compare=False)
    """By dotted name, a warning for each figure that is written so that it can be read in two ways."""

    def file_of(self, setting: str) -> Path | None:
        """Return the file that gives a setting, or else the section that would hold it."""
        return self.written.get(self._nearest(setting), self.file)

    def after_changing(self, settings: Iterable[str]) -> Self:
        """Return the origins once these settings are no longer as the files give them."""
        changed = [pattern for setting in settings for pattern in (setting, f"{setting}.*")]
        kept = {name: file for name, file in self.written.items() if not any(fnmatchcase(name, p) for p in changed)}
        written = kept | {name: self.file for name in self.written.keys() - kept if self.file}
        doubts = {name: text for name, text in self.doubts.items() if not any(fnmatchcase(name, p) for p in changed)}
        return replace(self, written=written, doubts=doubts)

    def locate(self, mistake: str) -> str:
        """Put the right file before a message that starts with a dotted name, and say what else had a part in it."""
        name, file = self._nearest(mistake), self.file_of(mistake)
        message = f"{file or 'The study'}: {mistake}"
        inherited = {
            inner.rpartition(".")[2]: source
            for inner, source in self.written.items()
            if inner.rpartition(".")[0] == name and source != file
        }
        if not (name and inherited and mistake.startswith(f"{name}:")):
            return message
        words = re.findall(r"\w+", mistake.removeprefix(name))
        keys = [key for key in inherited if key in words] or list(inherited)
        listed = ", ".join(f"{key} from {inherited[key].name}" for key in keys)
        which, key = ("one", "NAME") if keys[1:] else ("it", keys[0])
        return f'{message} It inherits {listed}. To leave {which} out, write drop = ["{name}.{key}"] under extends.'

    def _nearest(self, text: str) -> str:
        """Return the longest written name with which a dotted name or a message starts."""
        return max(
            (name for name in self.written if re.match(rf"{re.escape(name)}($|[.:]| \()", text)), key=len, default=""
        )
