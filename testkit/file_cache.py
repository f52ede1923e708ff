"""Files that are slow to make, kept in the folder TWINFLEET_CACHE by what they are made from. Without it, for one process."""
import functools
import hashlib
import os
import re
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

KEPT_SECONDS = 24 * 3600


@functools.cache
def cache_folder() -> tuple[Path, object]:
    """And what keeps a temporary one alive."""
    if "TWINFLEET_CACHE" not in os.environ:
        temporary = tempfile.TemporaryDirectory(prefix="twinfleet-")
        return Path(temporary.name), temporary
    folder = Path(os.environ["TWINFLEET_CACHE"])
    folder.mkdir(parents=True, exist_ok=True)
    for file in folder.iterdir():
        try:
            if file.stat().st_mtime < time.time() - KEPT_SECONDS:
                file.unlink()
        except FileNotFoundError:  # Another test has just renamed or removed it.
            pass
    return folder, None


def design_bytes(path: str | Path) -> bytes:
    """Without what a STEP writer changes each time: the header's date, and the number in the product's name."""
    return re.sub(rb"(?s)FILE_NAME\(.*?\);|Open CASCADE STEP translator [\d. ]+", b"", Path(path).read_bytes())


def cached(suffix: str, write: Callable[[Path], object], *sources: object) -> Path:
    file = cache_folder()[0] / (hashlib.sha256(repr(sources).encode()).hexdigest() + suffix)
    if not file.exists():
        draft = file.with_name(f"{os.getpid()}-{file.name}")
        write(draft)
        draft.rename(file)
    file.touch()
    return file
