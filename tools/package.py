"""Builds the zip for "Install from ZIP". Usage: package.py [OUTPUT.zip | --list]"""

from __future__ import annotations

import configparser
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("__init__.py", "api.py", "plugin.py", "metadata.txt", "LICENSE", "README.md")
FOLDERS = (
    *("algorithms", "formats", "geodesy", "layers", "optimizer", "report", "ui", "visibility"),
    *("docs", "examples", "i18n", "icons", "models"),
)


def shipped_files() -> list[Path]:
    """Relative to the checkout, without caches and hidden files."""
    found = [*(ROOT / name for name in FILES), *(path for name in FOLDERS for path in (ROOT / name).rglob("*"))]
    files = [path.relative_to(ROOT) for path in found if path.is_file()]
    return sorted(path for path in files if not any(part.startswith((".", "__pycache__")) for part in path.parts))


def version() -> str:
    metadata = configparser.ConfigParser()
    metadata.read(ROOT / "metadata.txt", encoding="utf-8")
    return metadata["general"]["version"]


def build(target: Path) -> Path:
    """The same files give the same bytes."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(target, "w") as archive:
        for path in shipped_files():
            entry = zipfile.ZipInfo(f"sightplan/{path.as_posix()}")
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, (ROOT / path).read_bytes(), zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    if sys.argv[1:] == ["--list"]:
        print(*shipped_files(), sep="\n")
    else:
        print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist" / f"sightplan-{version()}.zip"))
