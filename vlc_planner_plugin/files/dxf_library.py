"""ezdxf for the planner: the installed one if it is recent enough, and else the copy in the plugin's zip.

All the plugins of a QGIS share one Python. So the copy is loaded under a private name, and is never on `sys.path`:
another plugin's `import ezdxf` gives what it would give without us. This module needs only the standard library.
"""

from __future__ import annotations

import builtins
import re
import sys
from collections.abc import Sequence
from functools import cache
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType
from typing import Any

OLDEST_EZDXF = (1, 2)  # as in pyproject.toml
_COPY = Path(__file__).parents[2] / "bundled" / "ezdxf"  # `make zip` puts it there
_PRIVATE_NAME = "_vlc_planner_ezdxf"


def import_ezdxf(module: str = "") -> Any:
    """Import ezdxf, or one of its modules. The planner has no `import ezdxf`, which would miss the zip's copy.

    >>> import_ezdxf("math").Vec2(3, 4).magnitude
    5.0
    """
    package = "ezdxf"
    if uses_bundled_ezdxf():
        package = _PRIVATE_NAME
        if _CopyFinder not in sys.meta_path:
            sys.meta_path.insert(0, _CopyFinder)
    return import_module(f"{package}.{module}" if module else package)


@cache
def uses_bundled_ezdxf() -> bool:
    """Whether the zip's copy is the one to use. The answer stays, since the objects of two copies do not mix."""
    return _COPY.is_dir() and _installed_version() < OLDEST_EZDXF


def _installed_version() -> tuple[int, ...]:
    """Of what `import ezdxf` would give, without importing it. Another plugin's copy has no record for pip to read."""
    try:
        origin = getattr(find_spec("ezdxf"), "origin", None)
        text = Path(origin).with_name("version.py").read_text("utf-8") if origin else ""
    except (OSError, ValueError):
        return ()
    found = re.search(r"""^__version__ = ["'](\d+)\.(\d+)""", text, re.MULTILINE)
    return tuple(map(int, found.groups())) if found else ()


class _CopyFinder:
    """Finds the modules of the copy by their private names, and no others."""

    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if name.partition(".")[0] != _PRIVATE_NAME:
            return None
        spec = PathFinder.find_spec(name, path) if path else spec_from_file_location(name, _COPY / "__init__.py")
        if spec and spec.origin:
            spec.loader = _CopyLoader(name, spec.origin)
        return spec


class _CopyLoader(SourceFileLoader):
    """ezdxf imports its own modules by its public name, so each gets an `import` that leads back into the copy."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _import_within_copy}
        super().exec_module(module)


def _import_within_copy(
    name: str, globals: Any = None, locals: Any = None, fromlist: Sequence[str] = (), level: int = 0
) -> ModuleType:
    if level == 0 and name.partition(".")[0] == "ezdxf":
        name = _PRIVATE_NAME + name.removeprefix("ezdxf")
    return builtins.__import__(name, globals, locals, fromlist, level)
