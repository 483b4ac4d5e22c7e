"""A second name for a package.

The folders `app/` and `engine/` are installed as `kdeep` and `kdeep.engine`, so that they take no name that a
user's own program may have. docs/developing/layout.md lists where the other names are still needed.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType


def alias(name: str, package: str) -> None:
    """Make `import name` give `package`, and `import name.part` give that part of it."""
    sys.modules[name] = import_module(package)
    sys.meta_path.insert(0, _Parts(name, package))


class _Parts:
    """Python would otherwise run each part again under the new name, and so make a second set of classes."""

    def __init__(self, name: str, package: str) -> None:
        self._name, self._package = name, package

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not fullname.startswith(f"{self._name}."):
            return None
        return ModuleSpec(fullname, self)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        """An import gives whatever it finds in `sys.modules` afterwards."""
        part = module.__name__.removeprefix(self._name)
        sys.modules[module.__name__] = import_module(self._package + part)
