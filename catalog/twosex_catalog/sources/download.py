"""Pinned files, fetched once into the cache from their publishers or from `TWOSEX_MIRROR`."""

import os
import shutil
import time
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlsplit
from urllib.request import url2pathname

import httpx
from filelock import FileLock
from platformdirs import user_cache_path

from twosex_core import InputError

TRIES, TIMEOUT, PAUSE, _LONGEST_PAUSE = 4, 30.0, 1.0, 60.0
_OFFLINE = (
    "If this machine is offline, fetch the files elsewhere (twosex catalog show lists them), and "
    "set TWOSEX_MIRROR to their folder or address."
)
# Told a file's name, the bytes so far and its size, if anyone is showing progress.
watcher: ContextVar[Callable[[str, int, int], None] | None] = ContextVar(
    "twosex_download", default=None
)


class _Passing(Exception):
    def __init__(self, cause: str, wait: float = 0) -> None:
        super().__init__(cause)
        self.wait = wait


def is_loopback(address: str) -> bool:
    return urlsplit(address).hostname in ("127.0.0.1", "localhost", "::1")


def cache_folder() -> Path:
    return Path(os.environ.get("TWOSEX_CACHE") or user_cache_path("twosex"))


@dataclass(frozen=True)
class Remote:
    name: str
    url: str
    size: int
    sha256: str

    def fetch(self) -> Path:
        """Return the file in the cache. It is put there only whole, and with the right hash."""
        import pooch

        pooch.get_logger().setLevel("WARNING")
        folder, mirror = cache_folder() / "downloads", os.environ.get("TWOSEX_MIRROR", "")
        address = self.url
        if mirror.startswith(("http://", "https://")):
            address = f"{mirror.rstrip('/')}/{quote(self.name)}"
        elif mirror:
            address = str(
                Path(
                    url2pathname(urlsplit(mirror).path) if mirror.startswith("file:") else mirror,
                    self.name,
                )
            )
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / f".{self.name}.lock"):
            for tried in range(1, TRIES + 1):
                try:
                    return Path(
                        pooch.retrieve(
                            address,
                            f"sha256:{self.sha256}",
                            self.name,
                            folder,
                            downloader=self._get,
                        )
                    )
                except _Passing as failure:
                    if tried == TRIES:
                        raise InputError(
                            f"{address}: {failure}, in {TRIES} tries. {_OFFLINE}"
                        ) from None
                    time.sleep(min(failure.wait or PAUSE * 2 ** (tried - 1), _LONGEST_PAUSE))
                except InputError:
                    raise
                except ValueError:
                    raise self._not_it(address) from None
        raise AssertionError

    def _get(
        self, address: str, output: Any, pooch: object, *, check_only: bool | None = None
    ) -> None:
        if not address.startswith(("http://", "https://")):
            if not Path(address).is_file():
                raise InputError(f"{address}: the mirror lacks this file. Copy it from {self.url}.")
            shutil.copyfile(address, output)
            return
        direct = is_loopback(address)
        try:
            with httpx.stream(
                "GET", address, timeout=TIMEOUT, follow_redirects=True, trust_env=not direct
            ) as response:
                self._save(response, address, Path(output))
        except httpx.InvalidURL as error:
            raise InputError(f"{address}: {error}. Correct TWOSEX_MIRROR.") from None
        except httpx.HTTPError as error:
            raise _Passing(
                f"it could not be fetched ({str(error) or type(error).__name__})"
            ) from None

    def _save(self, response: httpx.Response, address: str, output: Path) -> None:
        answer = f"the server answered {response.status_code} {response.reason_phrase}"
        if response.status_code in (408, 429) or response.is_server_error:
            wait = response.headers.get("Retry-After", "")
            raise _Passing(answer, float(wait) if wait.isdigit() else 0)
        if not response.is_success:
            raise InputError(
                f"{address}: {answer}. Set TWOSEX_MIRROR to a place that has the file."
            )
        done, tell = 0, watcher.get()
        with output.open("wb") as file:
            for piece in response.iter_bytes():
                if (done := done + file.write(piece)) > self.size:
                    raise self._not_it(address)
                if tell:
                    tell(self.name, done, self.size)
        if done < self.size and "Content-Length" not in response.headers:
            raise _Passing(f"it was cut off after {done:,} of {self.size:,} bytes")

    def _not_it(self, address: str) -> InputError:
        return InputError(
            f"{address}: its SHA-256 hash is not that of the pinned file, so it was not kept. "
            f"Replace the mirror's copy with {self.url}, or check for a proxy's login page."
        )
