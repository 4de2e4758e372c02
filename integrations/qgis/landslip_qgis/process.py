"""Runs the command, passes on its progress and warnings, and stops it when asked."""

from __future__ import annotations

import json
import os
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from queue import Empty, Queue
from tempfile import TemporaryFile
from threading import Thread

from qgis.core import QgsProcessingException

from .installed import WINDOWS, environment_for

_PROGRESS = re.compile(r"Progress: (\d+)% (.*)")
_CREATE_NO_WINDOW = 0x08000000
_PATIENCE_S = 5


def run(command: Path, arguments: list, feedback) -> dict | None:
    """The command's summary, or None if it was cancelled."""
    words = [str(word) for word in (command, *arguments, "--json")]
    feedback.pushCommandInfo(subprocess.list2cmdline(words))
    # The summary goes to a file, so that no pipe fills while the other is read.
    with TemporaryFile() as summary:
        try:
            process = subprocess.Popen(
                words,
                stdin=subprocess.DEVNULL,
                stdout=summary,
                stderr=subprocess.PIPE,
                env=environment_for(command, os.environ),
                encoding="utf-8",
                errors="replace",
                **({"creationflags": _CREATE_NO_WINDOW} if WINDOWS else {"start_new_session": True}),
            )
        except OSError as error:
            raise QgsProcessingException(f"{command} could not be started: {error.strerror}.") from None
        try:
            said = _follow(process, feedback)
        finally:
            _stop(process)
        if said is None:
            feedback.pushInfo("Stopped. No half-written result was left.")
            return None
        if process.returncode != 0:
            message = "\n".join(said).removeprefix("Error: ")
            raise QgsProcessingException(message or f"landslip stopped with status {process.returncode}.")
        for line in said:
            feedback.pushConsoleInfo(line)
        summary.seek(0)
        try:
            return json.load(summary)
        except ValueError:
            raise QgsProcessingException(f"{command} gave no summary. Is it the landslip command?") from None


def _follow(process: subprocess.Popen, feedback) -> list[str] | None:
    """Wait for the end, and return what was neither progress nor a warning; or None, once cancelled."""
    lines: Queue[str | None] = Queue()

    def read():
        with process.stderr:
            for line in process.stderr:
                lines.put(line.rstrip())
        lines.put(None)

    Thread(target=read, daemon=True).start()
    said, step = [], ""
    while not feedback.isCanceled():
        try:
            line = lines.get(timeout=0.1)
        except Empty:
            continue
        if line is None:
            process.wait()
            return said
        if found := _PROGRESS.fullmatch(line):
            if found[2] != step:
                feedback.setProgressText(step := found[2])
            feedback.setProgress(float(found[1]))
        elif line.startswith("Warning: "):
            feedback.pushWarning(line)
        else:
            said.append(line)
    return None


def _stop(process: subprocess.Popen) -> None:
    """End the command if it still runs. Results are replaced whole or not at all, so even killing it is safe."""
    if process.poll() is not None:
        return
    with suppress(OSError, subprocess.TimeoutExpired):
        if WINDOWS:
            # With no console there is no Ctrl+C, and landslip.exe is a launcher whose child does the work.
            taskkill = Path(os.environ["SYSTEMROOT"], "System32", "taskkill.exe")
            words = [str(taskkill), "/F", "/T", "/PID", str(process.pid)]
            subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, creationflags=_CREATE_NO_WINDOW)
        else:
            os.killpg(process.pid, signal.SIGINT)
        process.wait(_PATIENCE_S)
    process.kill()
    process.wait()
