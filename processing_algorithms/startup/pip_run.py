"""Install libraries into the user's QGIS profile with pip, in the background.

`pip install --target` overlooks what is installed, and would put a second numpy under GDAL. So a dry run first works
out what is really lacking, and only that is fetched. It goes to a draft folder, so that a failure leaves nothing.
"""

from __future__ import annotations

import importlib.util
import json
import os
import re
import shutil
import sys
import sysconfig
from collections.abc import Callable, Sequence
from pathlib import Path

from qgis.PyQt.QtCore import QObject, QProcess, QProcessEnvironment, pyqtSignal

from ...vlc_planner_plugin.errors import InputError
from ...vlc_planner_plugin.processes import find_python
from ..resources import tr
from .libraries import own_folder, requirements, use_own_folder

_COMMON_ARGUMENTS = (
    "install",
    "--only-binary",
    ":all:",
    "--no-input",
    "--disable-pip-version-check",
    "--progress-bar",
    "off",
)
# Seconds for the timeout; pip's own five retries would hide a lost connection for minutes
_NETWORK_LIMITS = ("--retries", "1", "--timeout", "20")
_OFFLINE = re.compile(r"NewConnectionError|NameResolutionError|ProxyError|ConnectTimeout|ReadTimeout|SSLError")
_NEWS = re.compile(r"^\s*((?:Collecting|Downloading|Installing) [^(\r\n]*(?:\([\d.]+ [kM]B\))?)", re.MULTILINE)


class PipRun(QObject):
    """One installation of the libraries `names`: call `start`, and wait for the signal `ended`."""

    told = pyqtSignal(str)  # what pip is doing
    ended = pyqtSignal(str)  # a sentence on what went wrong, or ""; not after `cancel`

    def __init__(self, names: Sequence[str], parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.names, self.folder = names, own_folder()
        self.draft = self.folder.with_name(f"draft-{os.getpid()}")
        self.log = ""
        self.next_step: Callable[[], None] | None = None
        self.process = QProcess(self)
        self.process.setProcessChannelMode(QProcess.ProcessChannelMode.MergedChannels)
        self.process.readyRead.connect(self._listen)
        self.process.finished.connect(self._on_finished)
        self.process.errorOccurred.connect(self._on_error)

    def start(self) -> None:
        self._attempt(self._resolve)

    def cancel(self) -> None:
        self.next_step = None
        self.process.kill()
        self.process.waitForFinished()
        shutil.rmtree(self.draft, ignore_errors=True)

    def _resolve(self) -> None:
        shutil.rmtree(self.draft, ignore_errors=True)
        self.draft.mkdir(parents=True)
        self._run_pip(self._fetch, "--dry-run", "--report", str(self.draft / "lacking.json"), *requirements(self.names))

    def _fetch(self) -> None:
        report = json.loads((self.draft / "lacking.json").read_text("utf-8"))
        pins = ["{name}=={version}".format(**each["metadata"]) for each in report["install"]]
        if not pins:
            text = tr("pip finds {0} installed already; restart QGIS, and if that does not help, reinstall it by hand.")
            raise InputError(text.format(", ".join(self.names)))
        self._run_pip(self._adopt, "--no-deps", "--no-user", "--target", str(self.draft / "new"), *pins)

    def _adopt(self) -> None:
        self.folder.mkdir(exist_ok=True)
        for entry in list((self.draft / "new").iterdir()):
            is_record = entry.suffix == ".dist-info"
            for old in list(self.folder.glob(f"{entry.name.split('-')[0]}-*.dist-info" if is_record else entry.name)):
                old.rename(self.draft / old.name)
            entry.rename(self.folder / entry.name)
        use_own_folder()
        self._end("")

    def _run_pip(self, then: Callable[[], None], *arguments: str) -> None:
        environment = QProcessEnvironment.systemEnvironment()
        environment.insert("PYTHONPATH", os.pathsep.join([*filter(None, sys.path), *_pip_wheel()]))
        environment.insert("PYTHONUNBUFFERED", "1")
        self.next_step = then
        self.process.setProcessEnvironment(environment)
        self.process.start(str(find_python()), ["-m", "pip", *_COMMON_ARGUMENTS, *_NETWORK_LIMITS, *arguments])

    def _listen(self) -> None:
        text = bytes(self.process.readAll()).decode(errors="replace")
        self.log += text
        if news := _NEWS.findall(text):
            self.told.emit(news[-1].strip())

    def _on_finished(self, code: int, status: QProcess.ExitStatus) -> None:
        if self.next_step and code == 0 and status == QProcess.ExitStatus.NormalExit:
            self._attempt(self.next_step)
        elif self.next_step:
            self._end(self._diagnosis())

    def _on_error(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._end(tr("Python could not be started ({0}); install by hand.").format(self.process.errorString()))

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except InputError as error:
            self._end(str(error))
        except OSError as error:
            text = tr("{0} cannot be written ({1}); make room there, or restart QGIS, and try again.")
            self._end(text.format(self.folder, error.strerror))

    def _end(self, fault: str) -> None:
        self.next_step = None
        shutil.rmtree(self.draft, ignore_errors=True)
        self.ended.emit(fault)

    def _diagnosis(self) -> str:
        if _OFFLINE.search(self.log):
            return tr("The package index cannot be reached; check the connection or pip's proxy, and try again.")
        if "No module named pip" in self.log:
            return tr("The Python of QGIS has no pip; install it (python3-pip on Debian and Ubuntu), and try again.")
        if "no such option" in self.log:
            return tr("The pip of QGIS is older than 22.2; upgrade it, and try again.")
        if found := re.search(r"No matching distribution found for (\S+)", self.log):
            return tr("There is no ready-made {0} for this system and Python; install it by hand.").format(found[1])
        if "ResolutionImpossible" in self.log:
            return tr("No version of {0} fits the numpy of QGIS; upgrade QGIS.").format(", ".join(self.names))
        last = self.log.strip().rpartition("\n")[2].removeprefix("ERROR: ").rstrip(".")
        return tr("pip failed ({0}); try again, or install by hand.").format(last)


def _pip_wheel() -> list[str]:
    """Where pip is not installed, the wheel from which Python would give it to a new environment runs as well."""
    if importlib.util.find_spec("pip"):
        return []
    folders = (sysconfig.get_config_var("WHEEL_PKG_DIR"), Path(sysconfig.get_path("stdlib"), "ensurepip", "_bundled"))
    return [str(wheel) for folder in filter(None, folders) for wheel in Path(folder).glob("pip-*.whl")][:1]
