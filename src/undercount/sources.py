"""Where the package's files are, and fingerprints of them, so that editing code redoes the right work."""

import hashlib
from functools import cache
from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
# A wheel carries the workflow inside the package; a checkout keeps it at the top.
WORKFLOW = PACKAGE / "workflow" if (PACKAGE / "workflow").is_dir() else PACKAGE.parents[1]


@cache
def source_hash(*parts: str | Path) -> str:
    """Hash the content of files and folders, named absolutely or relative to the package."""
    digest = hashlib.sha256()
    for part in parts:
        root = PACKAGE / part
        if not root.exists():
            raise FileNotFoundError(root)
        for path in sorted(root.rglob("*")) if root.is_dir() else [root]:
            inner = path.relative_to(root.parent)
            is_stray = any(name.startswith((".", "__pycache__")) for name in inner.parts)
            if path.is_file() and not is_stray:
                digest.update(inner.as_posix().encode() + b"\0" + path.read_bytes())
    return digest.hexdigest()[:16]
