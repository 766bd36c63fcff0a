"""Open text files in any common encoding."""

import codecs
import io
import lzma
import os
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO, cast

from drfs_geo.errors import DataWarning, InputError
from drfs_geo.text.code_pages import WESTERN, code_page_name, guess_code_page, is_utf8
from drfs_geo.text.words import suggestion

Source = Path | zipfile.Path
"""A file on disk or inside a zip."""

_SNIFF_BYTES = 1 << 16
_SEARCH_BYTES = 1 << 22  # How far to look for the first text that is not ASCII.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_BYTES = bytes([*range(9), *range(14, 26), *range(28, 32)])
_NOT_TEXT = {
    b"PK\x03\x04": "a zip or a workbook",
    b"\xd0\xcf\x11\xe0": "an old Excel file (.xls), or a workbook with a password",
    b"\x1f\x8b": "compressed with gzip",
    b"%PDF": "a PDF",
    b"{\\rtf": "rich text",
}


@contextmanager
def open_text(source: Source, encoding: str | None = None) -> Iterator[TextIO]:
    """Stream a file as text whose lines end in a plain newline.

    UTF-8, UTF-16 and UTF-32 are recognised. Any other file is read in `encoding`, or else in a guessed code page.
    """
    with reading(source):
        codec, errors = _choose_codec(source, encoding)
        try:
            with source.open("rb") as raw:
                yield io.TextIOWrapper(io.BufferedReader(raw, _SNIFF_BYTES), codec, errors)  # type: ignore[type-var]
        except UnicodeError:
            raise InputError(
                f"{source}: the text is cut off, or is not {code_page_name(codec)}. Save it again as UTF-8, or give "
                "its code page as the study's encoding."
            ) from None


@contextmanager
def reading(source: Source) -> Iterator[None]:
    """Turn the ways in which a file can fail to be read into `InputError`."""
    try:
        yield
    except FileNotFoundError:
        raise missing_file(source) from None
    except IsADirectoryError:
        raise InputError(f"{source}: this is a folder. Give a file.") from None
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError) as error:
        raise InputError(f"{source}: the zip is damaged ({error}). Download it again.") from None
    except OSError as error:
        raise InputError(f"{source}: cannot be read ({error.strerror or error}). Check its permissions.") from None


def read_text(source: Source, encoding: str | None = None) -> str:
    """Return a whole file's text, decoded as `open_text` does."""
    with open_text(source, encoding) as stream:
        # DOS ends a file with Ctrl-Z, and some editors add a second byte-order mark.
        return stream.read().lstrip("\ufeff").rstrip("\x1a")


def user_path(path: str | os.PathLike[str]) -> Path:
    """Return a path with a leading ~ expanded. Unlike `Path.expanduser`, it accepts a name like ~$list.csv."""
    return Path(os.path.expanduser(path))  # noqa: PTH111


def missing_file(source: Source, setting: str = "") -> InputError:
    """Return the error for a file that is not there, suggesting a similar name in its folder if there is one."""
    try:
        neighbours = [entry.name for entry in cast(Source, source.parent).iterdir()]
    except (OSError, ValueError):
        neighbours = []
    remedy = suggestion(source.name, neighbours) or "Check the path."
    return InputError(
        f"{setting}: there is no file {source}. {remedy}" if setting else f"{source}: no such file. {remedy}"
    )


def _choose_codec(source: Source, encoding: str | None) -> tuple[str, str]:
    """Return a codec and its error handler."""
    with source.open("rb") as raw:
        sample = raw.read(_SNIFF_BYTES)
        if (unicode := _unicode_form(sample, source)) and unicode != "utf-8-sig":
            return unicode, "strict"
        while sample.isascii() and sample and (encoding or raw.tell() < _SEARCH_BYTES):
            sample = raw.read(_SNIFF_BYTES)
        sample += raw.readline(_SNIFF_BYTES)
    if unicode or is_utf8(sample):
        return "utf-8-sig", _windows_fallback(source.name)
    if encoding:
        return encoding, "strict"
    if (guess := guess_code_page(sample)) == WESTERN:
        return "utf-8-sig", _windows_fallback(source.name)
    _warn_of_guess(source.name, guess)
    return guess, "replace"


def _warn_of_guess(name: str, encoding: str) -> None:
    message = (
        f"{name} is not UTF-8 and was read as {code_page_name(encoding)}. If names look wrong, save it as UTF-8, or "
        "give its code page as the study's encoding or as --encoding."
    )
    warnings.warn(message, DataWarning, stacklevel=1)


def _unicode_form(head: bytes, source: Source) -> str | None:
    """Return the form of Unicode that a file's first bytes show, if any. Refuse a file that is not text."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    for magic, kind in _NOT_TEXT.items():
        if head.startswith(magic):
            raise InputError(f"{source}: this is {kind}, not plain text. Save it as text.")
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    if len(head.translate(None, _CONTROL_BYTES)) < 0.95 * len(head) - 1:
        raise InputError(f"{source}: this is not a text file. Check the path, or save it again as UTF-8.")
    return None


def _windows_fallback(name: str) -> str:
    """Return an error handler that reads what is not UTF-8 as Windows-1252, and warns of that guess once.

    It works byte by byte, since a stream may meet its first accent after a million lines.
    """
    warned = False

    def decode(error: UnicodeError) -> tuple[str, int]:
        nonlocal warned
        if not isinstance(error, UnicodeDecodeError):
            raise error
        if not warned:
            warned = True
            _warn_of_guess(name, WESTERN)
        return error.object[error.start : error.start + 1].decode("cp1252", "replace"), error.start + 1

    handler = f"drfs-geo:{name!a}"
    codecs.register_error(handler, decode)
    return handler
