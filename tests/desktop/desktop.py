"""Starts the real QGIS desktop under Xvfb, in a clean profile, and lets a script play the user."""

import json
import os
import shutil
import signal
import subprocess
from pathlib import Path

from installed import Profile, plugin_zip

# QGIS must not go online for news or updates, nor ask about scratch layers or datum transformations.
SETTINGS = """
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
askToSaveMemoryLayers=false
projections\\promptWhenMultipleTransformsExist=false
plugin_installer\\checkOnStart=false
news-feed\\items\\httpsfeedqgisorg\\disabled=true
[plugins]
automatically-check-for-updates=false
[PythonPlugins]
processing=true
db_manager=false
MetaSearch=false
grassprovider=false
otbprovider=false
sagaprovider=false
"""


FOLDERS = [str(Path(__file__).parent), str(Path(__file__).parent.parent / "support")]


def available():
    return all(map(shutil.which, ("qgis", "xvfb-run")))


class Desktop:
    def __init__(self, home):
        self.home, self.profile = home, Profile(home)
        settings = self.profile.plugins.parent.parent / "QGIS" / "QGIS3.ini"
        settings.parent.mkdir()
        settings.write_text(SETTINGS)
        (home / "tmp").mkdir()
        self.zip = plugin_zip(home)

    def play(self, module, *scenes, project=None, timeout=400):
        """Run these generator functions of a module in tests/, in one session. Returns what each returned."""
        script, outcome = self.home / "start.py", self.home / "outcome.json"
        script.write_text(
            f"import sys\nsys.path += {FOLDERS!r}\n"
            f"import desktop_user\ndesktop_user.play({module!r}, {scenes!r}, {str(self.home)!r})\n"
        )
        outcome.unlink(missing_ok=True)
        command = ["xvfb-run", "-a", "-s", "-screen 0 1440x1000x24", "qgis", "--nologo", "--noversioncheck"]
        command += ["--code", str(script), *([str(project)] if project else [])]
        environment = {**self.profile.environment, "QT_QPA_PLATFORM": "xcb", "PYTHONDONTWRITEBYTECODE": "1"}
        # QGIS takes any file in the temporary folder for a scratch layer, and asks about it on exit.
        environment["TMPDIR"] = str(self.home / "tmp")
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        with subprocess.Popen(command, env=environment, cwd=self.home, start_new_session=True, **pipes) as qgis:
            try:
                log = qgis.communicate(timeout=timeout)[0]
            except subprocess.TimeoutExpired:
                os.killpg(qgis.pid, signal.SIGKILL)
                log = f"{qgis.communicate()[0]}\nQGIS did not finish."
        assert outcome.exists(), log[-4000:]
        results = json.loads(outcome.read_text())
        self.log = log
        assert not results["errors"], "\n".join(results["errors"])
        assert qgis.returncode == 0, log[-4000:]
        return results["returned"]
