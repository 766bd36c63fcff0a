"""Stream one XML part of a zipped workbook, so that memory goes only to what is kept."""

import zipfile
from xml.parsers import expat

_CHUNK_BYTES = 1 << 16


class Listener:
    """Is told of each element by its name, without the prefix of its namespace. It may stop early by `is_done`."""

    is_done = False

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """An element opens."""

    def end(self, tag: str) -> None:
        """An element closes."""

    def text(self, text: str) -> None:
        """Some text stands in the open element."""


def stream(archive: zipfile.ZipFile, part: str, listener: Listener) -> None:
    """Tell `listener` of a part's content."""

    def refuse_entities(*_: object) -> None:
        raise ValueError("its XML defines entities")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler = lambda tag, attributes: listener.start(tag.rpartition(":")[2], attributes)
    parser.EndElementHandler = lambda tag: listener.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler = listener.text
    parser.EntityDeclHandler = refuse_entities
    with archive.open(part) as file:
        while not listener.is_done:
            chunk = file.read(_CHUNK_BYTES)
            parser.Parse(chunk, not chunk)
            if not chunk:
                break


def local(attributes: dict[str, str]) -> dict[str, str]:
    """Return attributes by their names without prefixes."""
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}
