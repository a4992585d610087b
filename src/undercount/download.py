"""Public files by address and checksum: from a mirror if one has them, and otherwise from the web."""

import http.client
import shutil
import time
import urllib.error
import urllib.request
from pathlib import Path

from undercount.errors import InputError
from undercount.files import atomic_write, sha256_of

MAX_BYTES = 500 * 2**20
TIMEOUT_SECONDS = 30
PAUSES_SECONDS = (0.5, 1.0, 2.0)
PASSING_STATUSES = (408, 429, 500, 502, 503, 504)


def _in_mirror(mirror: Path, name: str, sha256: str) -> Path | None:
    if not mirror.is_dir():
        raise InputError(f"mirror: {mirror} is not a folder. Name the folder that holds the public files.")
    candidates = sorted(
        (path for path in mirror.iterdir() if path.is_file()), key=lambda path: path.name != name
    )
    return next((path for path in candidates if sha256_of(path) == sha256), None)


def _download(url: str, path: Path) -> None:
    with urllib.request.urlopen(url, timeout=TIMEOUT_SECONDS) as response, open(path, "wb") as file:
        while chunk := response.read(2**20):
            if file.tell() + len(chunk) > MAX_BYTES:
                raise InputError(f"{url} is over the limit of {MAX_BYTES // 2**20} MB.")
            file.write(chunk)
        if response.length:
            raise ConnectionError("the connection closed early")


def _download_with_retries(url: str, path: Path) -> None:
    for pause in (*PAUSES_SECONDS, None):
        try:
            return _download(url, path)
        except (OSError, http.client.HTTPException) as error:
            is_final = isinstance(error, urllib.error.HTTPError) and error.code not in PASSING_STATUSES
            if is_final or pause is None:
                raise InputError(
                    f"could not download {url} ({error}). If this machine is offline, fetch that file elsewhere, "
                    "put it in a folder, and run again with `--config mirror=FOLDER`."
                ) from None
            print(f"{url}: {error}. Trying again.")
            time.sleep(pause)


def fetch(url: str, sha256: str, destination: Path, mirror: Path | None) -> None:
    """Afterwards `destination` has that checksum, or is as it was."""
    if destination.is_file() and sha256_of(destination) == sha256:
        return
    with atomic_write(destination) as temporary:
        if mirror and (copy := _in_mirror(mirror, destination.name, sha256)):
            shutil.copyfile(copy, temporary)
        else:
            _download_with_retries(url, temporary)
        if (found := sha256_of(temporary)) != sha256:
            raise InputError(
                f"{url} has the checksum {found}, not {sha256}. If the publisher changed the file and you want "
                "the new one, update `sha256` in the study file."
            )
