"""The plugin as users get it: from the zip or from git, outside the checkout."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
NOT_SOURCE = shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist", "demo")


def call(*command, **options):
    """The output of a command that must succeed."""
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=600, **options)
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def plugin_zip(folder):
    call(sys.executable, ROOT / "tools" / "package.py", folder / "sightplan.zip")
    return folder / "sightplan.zip"


def unpacked_plugin(folder):
    """Unpack a fresh zip to folder/sightplan."""
    path = plugin_zip(folder)
    with zipfile.ZipFile(path) as archive:
        archive.extractall(folder)
    path.unlink()
    return folder / "sightplan"


def git_repository(folder):
    """A repository of the checkout as it is now, with changes that are not yet committed."""
    shutil.copytree(ROOT, folder, ignore=NOT_SOURCE)
    git = ("git", "-C", folder, "-c", "user.name=Test", "-c", "user.email=test@example.org")
    call(*git, "init", "-q")
    call(*git, "add", ".")
    call(*git, "commit", "-q", "--no-gpg-sign", "-m", "Test")
    return folder


class Profile:
    """A clean QGIS profile, and qgis_process in it."""

    def __init__(self, home):
        self.home = home
        self.plugins = home / ".local/share/QGIS/QGIS3/profiles/default/python/plugins"
        self.plugins.mkdir(parents=True)
        # Nothing else is passed on, so that no Python path leads to the checkout.
        self.environment = {
            "HOME": str(home),
            "XDG_RUNTIME_DIR": str(home),
            "PATH": os.defpath,
            "LANG": "C.UTF-8",
            "QT_QPA_PLATFORM": "offscreen",
            "OPENBLAS_NUM_THREADS": "1",
        }

    def qgis_process(self, *arguments, **options):
        # Debian 12's wrapper script is broken.
        program = shutil.which("qgis_process.bin") or shutil.which("qgis_process")
        command = [program, *map(str, arguments)]
        return subprocess.run(
            command, capture_output=True, text=True, timeout=600, env=self.environment, cwd=self.home, **options
        )

    def enable(self, name="sightplan"):
        done = self.qgis_process("plugins", "enable", name)
        assert done.returncode == 0, done.stdout + done.stderr

    def run(self, algorithm, parameters, **options):
        pairs = (f"{name}={value}" for name, value in parameters.items())
        return self.qgis_process("--json", "run", f"sightplan:{algorithm}", "--", *pairs, **options)
