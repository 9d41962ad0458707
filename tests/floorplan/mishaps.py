"""What a native library may do to the process that calls it."""

import ctypes
import os
import re
from pathlib import Path

from vlc_planner_plugin.errors import InputError
from vlc_planner_plugin.floorplan.formats.isolation import run_isolated


def is_running(pid):
    try:
        return Path(f"/proc/{pid}/stat").read_text().split()[2] != "Z"
    except OSError:
        return False


def double(number, progress):
    print("noise")
    progress.warn("careful")
    progress.advance(0.5)
    return 2 * number


def delegate(number, progress):
    return run_isolated(double, number, name="b.dwg", way_out="save it again", seconds=60)


def crash(progress):
    ctypes.string_at(0)


def hang(pid_file, progress):
    Path(pid_file).write_text(str(os.getpid()))
    progress.warn("hanging")
    re.match(r"(a+)+$", "a" * 80 + "b")  # never lets go of the interpreter


def hoard(progress):
    return len(bytearray(2**30))


def refuse(progress):
    raise InputError("No walls; add some.")


def stumble(progress):
    raise KeyError("wall")
