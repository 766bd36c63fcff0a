"""Download one file within a deadline, announcing each retry. The file is saved whole or not at all."""

import datetime as dt
import email.utils
import re
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from time import monotonic, sleep
from urllib.parse import urljoin, urlsplit

import requests

from drfs_geo.errors import InputError
from drfs_geo.files import atomic_path
from drfs_geo.study import Downloads, Limits

OnDownload = Callable[[str, int, int | None], None]
"""A progress callback. It gets what is being fetched, the bytes so far, and their total if it is known."""

_CONNECT_S = 4.0
_FIRST_PAUSE_S = 5.0
_RATE_LIMIT_PAUSE_S = 30.0  # What the public Overpass servers ask for. They block those who come back sooner.
_BUSY = {408, 500, 502, 503, 504}
_MOST_REDIRECTS = 8
_CHUNK_BYTES = 1 << 16


class UnusableError(Exception):
    """The server's response cannot be used. Unless it is a `TryAgainError`, the download is not retried."""


class TryAgainError(UnusableError):
    """A failure that is worth a retry, after `wait_s` if the server asked for a pause."""

    def __init__(self, reason: str, wait_s: float | None = None) -> None:
        super().__init__(reason)
        self.wait_s = wait_s


class TooManyRequestsError(TryAgainError):
    """The server limits how often we may ask."""


@dataclass(frozen=True)
class HttpRequest:
    """What to fetch. `check` raises `UnusableError` for a bad body; `remedy` is the advice shown on failure.

    `ask_wait_s` asks the server how long to wait, if it has refused too many requests without saying.
    """

    label: str
    url: str
    check: Callable[[Path], object]
    remedy: str
    form: Mapping[str, str] | None = None
    ask_wait_s: Callable[[], float] = float


@dataclass(frozen=True)
class Client:
    """The options of a download: whether to ignore the cache, the limits on time and size, and progress callbacks."""

    refresh: bool = False
    patience: Downloads = field(default_factory=Downloads)
    limit_gb: float = field(default_factory=lambda: Limits().feed_gb)
    announce: Callable[[str], None] | None = None
    on_download: OnDownload | None = None

    def save(self, request: HttpRequest, path: Path) -> None:
        """Download to `path`, or raise `InputError` and leave it as it was."""
        deadline = monotonic() + self.patience.deadline_s
        try:
            self._save_with_retries(request, path, deadline)
        except UnusableError as error:
            raise InputError(f"{public_address(request.url)}: no {request.label}: {error}. {request.remedy}") from None
        except OSError as error:
            remedy = "Free some space, or set DRFS_GEO_CACHE to another folder."
            raise InputError(f"{path.parent}: cannot store the download ({error.strerror}). {remedy}") from None

    def _save_with_retries(self, request: HttpRequest, path: Path, deadline: float) -> None:
        for attempt in range(self.patience.retries + 1):
            try:
                _within(deadline, lambda: self._attempt(request, path, deadline))
                break
            except TryAgainError as error:
                if attempt == self.patience.retries:
                    raise UnusableError(f"{error}, at the last of {attempt + 1} tries") from None
                pause_s = _pause_s(error, request, attempt)
                if monotonic() + pause_s >= deadline:
                    raise UnusableError(f"{error}, and waiting {pause_s:.0f} s passes downloads.deadline_s") from None
                if self.announce:
                    self.announce(f"No {request.label} yet: {error}. Trying again in {pause_s:.0f} s.")
                sleep(pause_s)

    def _attempt(self, request: HttpRequest, path: Path, deadline: float) -> None:
        if self.on_download:
            self.on_download(request.label, 0, None)
        with atomic_path(path) as scratch:
            with requests.Session() as session, _open(session, request.url, request.form, deadline) as response:
                self._copy(response, scratch, request.label, deadline)
            request.check(scratch)

    def _copy(self, response: requests.Response, path: Path, label: str, deadline: float) -> None:
        length = response.headers.get("Content-Length", "")
        total = int(length) if length.isdecimal() and "Content-Encoding" not in response.headers else None
        with path.open("wb") as file:
            try:
                for chunk in response.iter_content(_CHUNK_BYTES):
                    file.write(chunk)
                    if monotonic() > deadline:
                        raise _out_of_time()
                    if max(file.tell(), total or 0) > self.limit_gb * 1e9:
                        raise UnusableError(f"it is larger than limits.feed_gb, {self.limit_gb:g} GB")
                    if self.on_download:
                        self.on_download(label, file.tell(), total)
            except requests.RequestException:
                raise TryAgainError("the transfer was cut off") from None


def public_address(url: str) -> str:
    """Return an address without the password or key that it may carry."""
    parts = urlsplit(url)
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path}"


def peek(url: str) -> str:
    """Return the start of a small page of text, or nothing if it does not come at once."""
    deadline, chunks = monotonic() + _CONNECT_S, []

    def fetch() -> None:
        with requests.Session() as session, _open(session, url, None, deadline) as response:
            chunks.append(next(response.iter_content(_CHUNK_BYTES), b""))

    with suppress(UnusableError, requests.RequestException):
        _within(deadline, fetch)
    return b"".join(chunks).decode(errors="replace")


def _pause_s(error: TryAgainError, request: HttpRequest, attempt: int) -> float:
    if error.wait_s:
        return error.wait_s
    growing_s = _FIRST_PAUSE_S * 2.0**attempt
    if isinstance(error, TooManyRequestsError):
        return max(growing_s, _RATE_LIMIT_PAUSE_S, request.ask_wait_s() + 1)
    return growing_s


def _within(deadline: float, work: Callable[[], None]) -> None:
    """Run `work` in a thread with a time limit, since a socket's timeout misses name lookups and slow transfers."""
    outcome: Future[None] = Future()

    def run() -> None:
        try:
            work()
            outcome.set_result(None)
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    try:
        outcome.result(max(0.0, deadline - monotonic()))
    except TimeoutError:
        raise _out_of_time() from None


def _out_of_time() -> UnusableError:
    return UnusableError("it did not arrive within downloads.deadline_s")


def _open(session: requests.Session, url: str, form: Mapping[str, str] | None, deadline: float) -> requests.Response:
    """Follow redirects ourselves, because requests turns a redirected POST into a GET with no query."""
    session.headers["User-Agent"] = f"drfs-geo/{version('drfs-geo')} (rail feeder bus planning)"
    for _ in range(_MOST_REDIRECTS):
        response = _send(session, url, form, deadline)
        if response.status_code == 200:
            return response
        response.close()
        if not response.is_redirect:
            reason = f"the server answered {response.status_code} {response.reason}"
            if response.status_code == 429:
                raise TooManyRequestsError(reason, _retry_after_s(response.headers))
            if response.status_code in _BUSY:
                raise TryAgainError(reason, _retry_after_s(response.headers))
            raise UnusableError(reason)
        url, form = urljoin(url, response.headers["Location"]), None if response.status_code == 303 else form
    raise UnusableError("the server redirects in circles")


def _send(session: requests.Session, url: str, form: Mapping[str, str] | None, deadline: float) -> requests.Response:
    timeout = (_CONNECT_S, max(0.1, deadline - monotonic() + 1))
    try:
        method = "POST" if form else "GET"
        return session.request(method, url, data=form, stream=True, allow_redirects=False, timeout=timeout)
    except requests.exceptions.SSLError:
        raise UnusableError("the server's certificate cannot be verified") from None
    except (requests.RequestException, ValueError) as error:
        if "Connection aborted" in str(error):
            raise TryAgainError("the server hung up") from None
        raise UnusableError("the server cannot be reached, so check the address and the network") from None


def _retry_after_s(headers: Mapping[str, str]) -> float | None:
    """Read Retry-After, which is a number of seconds or a date. A date is by the server's clock."""
    header = headers.get("Retry-After", "").strip()
    if re.fullmatch(r"\d+(\.\d+)?", header):
        return float(header)
    if (when := _http_date(header)) is None:
        return None
    return max(0.0, (when - (_http_date(headers.get("Date", "")) or dt.datetime.now(dt.UTC))).total_seconds())


def _http_date(text: str) -> dt.datetime | None:
    try:
        when = email.utils.parsedate_to_datetime(text)
    except (ValueError, OverflowError):
        return None
    return when.replace(tzinfo=when.tzinfo or dt.UTC)
