"""Starts the real QGIS desktop under Xvfb and openbox, in a clean profile, with the plugin installed from its zip.

Tests call `Desktop(folder).play(module, *scenes)`; desktop_user.py says how to write a scene. A scene that fails
leaves failed-SCENE.png in the folder.

To use such a desktop by hand, with the system's Python and tests/support on PYTHONPATH:

    desktop.py FOLDER start [PROJECT]   install today's checkout, start QGIS, leave it running and print its DISPLAY
    DISPLAY=:N xdotool mousemove 600 400 click 1 key ctrl+z
    DISPLAY=:N import -window root screen.png
    desktop.py FOLDER do 'yield from user.press("Optimise"); print(user.verdict)'
    desktop.py FOLDER stop

`do` plays lines of a scene, from its argument or from standard input, and prints the Python errors that QGIS has met
since the last time. FOLDER is the user's home, and keeps its files and profile from one start to the next. QGIS's
output is in qgis.log there. No browser opens: the addresses are listed in opened.txt.
"""

import contextlib
import json
import os
import re
import shutil
import signal
import subprocess
import sys
import time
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


FOLDERS = [str(Path(__file__).resolve().parent), str(Path(__file__).resolve().parent.parent / "support")]


def available():
    return all(map(shutil.which, ("qgis", "Xvfb", "openbox", "xdotool")))


def _wait(condition, seconds=600):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "The desktop does not answer."
        time.sleep(0.05)


class Desktop:
    def __init__(self, home):
        self.home, self.profile = home, Profile(home)
        settings = self.profile.plugins.parent.parent / "QGIS" / "QGIS3.ini"
        for folder in (settings.parent, home / "tmp", home / "bin"):
            folder.mkdir(exist_ok=True)
        if not settings.exists():
            settings.write_text(SETTINGS)
        (home / "opened.txt").touch()
        browser = home / "bin" / "xdg-open"
        browser.write_text('#!/bin/sh\necho "$1" >>"$HOME/opened.txt"\n')
        browser.chmod(0o755)
        self.zip = plugin_zip(home)
        self.environment = {
            **self.profile.environment,
            "PATH": f"{browser.parent}:{os.defpath}",
            "QT_QPA_PLATFORM": "xcb",
            "QT_XCB_NO_XI2": "1",  # the plain events, which desktop_hands.py reads
            # QGIS takes any file in the temporary folder for a scratch layer, and asks about it on exit.
            "TMPDIR": str(home / "tmp"),
        }
        self.processes = []

    def _spawn(self, *command, **options):
        with (self.home / "qgis.log").open("a") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log, **options}
            process = subprocess.Popen(command, env=self.environment, cwd=self.home, start_new_session=True, **options)
        self.processes.append(process)
        return process

    def start(self, call, project=None):
        """`call` is made on desktop_user once QGIS is up. Returns QGIS's process."""
        script, managed = self.home / "start.py", self.home / "managed"
        script.write_text(f"import sys\nsys.path += {FOLDERS!r}\nimport desktop_user\ndesktop_user.{call}\n")
        for old in (managed, self.home / "qgis.log"):
            old.unlink(missing_ok=True)
        # Without -r a key repeats whenever a busy machine is late to release it.
        screen = ("-screen", "0", "1440x1000x24", "-nolisten", "tcp", "-noreset", "-r")
        with self._spawn("Xvfb", "-displayfd", "1", *screen, stdout=subprocess.PIPE).stdout as number:
            self.environment["DISPLAY"] = f":{int(number.readline())}"
        self._spawn("openbox", "--sm-disable", "--startup", "touch managed")
        _wait(managed.exists)
        files = [str(project)] if project else []
        return self._spawn("qgis", "--nologo", "--noversioncheck", "--code", str(script), *files)

    def stop(self):
        while self.processes:
            process = self.processes.pop()
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGTERM if process.args[0] == "Xvfb" else signal.SIGKILL)
                process.wait()

    def play(self, module, *scenes, project=None, timeout=600):
        """Run these generator functions of a module in tests/, in one session. Returns what each returned."""
        outcome = self.home / "outcome.json"
        outcome.unlink(missing_ok=True)
        try:
            qgis, start = self.start(f"play({module!r}, {scenes!r}, {str(self.home)!r})", project), time.monotonic()
            while qgis.poll() is None and time.monotonic() < start + timeout * max(1, os.getloadavg()[0]):
                time.sleep(0.1)
            if qgis.poll() is None:
                subprocess.run(["import", "-window", "root", self.home / "failed.png"], env=self.environment)
        finally:
            self.stop()
        self.log = (self.home / "qgis.log").read_text(errors="replace")
        assert outcome.exists(), f"QGIS did not finish.\n{self.log[-4000:]}"
        results = json.loads(outcome.read_text())
        assert not results["errors"], "\n".join(results["errors"])
        assert qgis.returncode == 0, self.log[-4000:]
        return results["returned"]


def _running(home):
    """The ids of the processes that `start` has left in this folder, QGIS first."""
    record, alive = home / "processes.json", []
    for number in json.loads(record.read_text()) if record.exists() else ():
        with contextlib.suppress(OSError):
            if f"HOME={home}".encode() in Path(f"/proc/{number}/environ").read_bytes().split(b"\0"):
                alive.insert(0, number)
    return alive


def _answer(home):
    answer = home / "answer.txt"
    _wait(lambda: answer.exists() or len(_running(home)) < 3, 3600)
    print(answer.read_text() if answer.exists() else f"QGIS is not running. See {home / 'qgis.log'}.\n", end="")


def by_hand(folder, verb, argument=None):
    home = Path(folder).resolve()
    (home / "answer.txt").unlink(missing_ok=True)
    if verb == "do":
        (home / "request.new").write_text(argument or sys.stdin.read())
        (home / "request.new").rename(home / "request.py")
        _answer(home)
        return
    for number, how in zip(_running(home)[::-1], (signal.SIGTERM, signal.SIGKILL, signal.SIGKILL)):
        os.killpg(number, how)
    if verb == "start":
        for plugins in home.glob(".local/share/QGIS/*/profiles/default/python/plugins"):
            shutil.rmtree(plugins)
            # QGIS would remember the plugin as one that failed to load, and not start it.
            settings = plugins.parent.parent / "QGIS" / "QGIS3.ini"
            settings.write_text(re.sub(r"(?m)^(watchDog\w*\\)?sightplan=.*\n", "", settings.read_text()))
        (home / "request.py").unlink(missing_ok=True)
        desktop = Desktop(home)
        desktop.start(f"serve({str(home)!r})", argument and Path(argument).resolve())
        (home / "processes.json").write_text(json.dumps([process.pid for process in desktop.processes]))
        _answer(home)
        print(f"DISPLAY={desktop.environment['DISPLAY']}")


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4) or sys.argv[2] not in ("start", "do", "stop"):
        sys.exit(__doc__)
    by_hand(*sys.argv[1:])
