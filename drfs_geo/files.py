"""Files that appear whole or not at all, and the user's cache folder."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs


def cache_dir() -> Path:
    """Return the folder for compiled code and downloads, which may not exist yet."""
    return Path(os.environ.get("DRFS_GEO_CACHE") or platformdirs.user_cache_dir("drfs-geo"))


@contextmanager
def atomic_path(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """Yield a scratch path that replaces `path` once the block ends without an error.

    Without `sync` that is quicker, but a power cut may damage the file, so its readers must be able to tell.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    # The suffix stays last, since some writers choose their format by it.
    scratch = path.with_name(f".{path.stem}.{secrets.token_hex(4)}.part{path.suffix}")
    try:
        yield scratch
        if sync:
            with scratch.open("r+b") as written:
                os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_atomically(path: Path, content: str | bytes, *, sync: bool = True) -> None:
    """Write `content`, text as UTF-8, so that a reader sees the old file or the new one."""
    with atomic_path(path, sync=sync) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
