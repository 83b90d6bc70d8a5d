"""The modules beside a precoder's file, kept apart from any others of the same names.

Python has one table of modules for a whole process. A folder's modules are in it only while that
folder's code runs, so two folders and the user's program may each have a `helper`.
"""

import ast
import pkgutil
import sys
import sysconfig
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from leo_stbf.core.files import is_file

_ONE_AT_A_TIME = threading.RLock()
_NOT_THE_USERS = (
    *(sysconfig.get_path(kind) for kind in ("stdlib", "platstdlib")),
    str(Path(__file__).parents[1]),
)


@dataclass(eq=False)
class Folder:
    """The folder of a precoder's file, as one run sees it.

    Attributes:
        names: the modules that it offers. Standard and installed modules are never shadowed.
        sources: the path and text of each module that the precoders' code names. A worker process
            imports from these, so it does not need the files.
        search_path: the folder, and the entries that its code has added to `sys.path`.
        modules: the modules that its code has imported.
        shared: its modules that the user's program had already imported, and may have changed.
    """

    path: Path
    names: set[str]
    search_path: list[str]
    sources: dict[str, tuple[Path, bytes]] = field(default_factory=dict)
    modules: dict[str, ModuleType] = field(default_factory=dict)
    shared: dict[str, ModuleType] = field(default_factory=dict)

    @classmethod
    def at(cls, path: Path) -> "Folder":
        names = {one.name for one in pkgutil.iter_modules([str(path)]) if _is_free(one.name)}
        return cls(path, names, [str(path)])

    def read_imports_of(self, source: bytes) -> None:
        """Store the text of each module in this folder that `source` imports, recursively."""
        for name in _named_in(source):
            top = name.partition(".")[0]
            place = self.path.joinpath(*name.split("."))
            files = [place.with_suffix(".py"), place / "__init__.py"]
            if not any(map(is_file, files)) or not (top in self.names or _is_free(top)):
                continue
            self.names.add(top)
            for file in self._files_of(top):
                module = ".".join(file.relative_to(self.path).with_suffix("").parts)
                if (module := module.removesuffix(".__init__")) not in self.sources:
                    with suppress(OSError):
                        self.sources[module] = file, file.read_bytes()
                        self.read_imports_of(self.sources[module][1])
        self.shared = {
            name: module
            for name, module in list(sys.modules.items())
            if name.partition(".")[0] in self.names and _lies_in(module, name, [str(self.path)])
        }

    def _files_of(self, name: str) -> list[Path]:
        """The files of `name`, in Python's priority: package, module, namespace package."""
        package, module = self.path / name, self.path / f"{name}.py"
        if is_file(module) and not is_file(package / "__init__.py"):
            return [module]
        return sorted(package.rglob("*.py"))

    def files(self) -> set[Path]:
        """Every source file that the folder's code may run."""
        added = [Path(entry) for entry in self.search_path if not _is_installed(entry)]
        imported = (vars(module).get("__file__") for module in self.modules.values())
        return {
            *(file for name in self.names for file in self._files_of(name)),
            *(file for folder in added for file in folder.glob("*.py")),
            *(Path(file) for file in imported if file),
        }

    @contextmanager
    def entered(self) -> Iterator[None]:
        """In this context, `import` finds the folder's modules. On exit, `sys` is restored."""
        with _ONE_AT_A_TIME:
            ours = self.shared | self.modules
            hidden = {
                name: sys.modules.pop(name)
                for name in list(sys.modules)
                if name in ours or name.partition(".")[0] in self.names
            }
            others, search_path = set(sys.modules), list(sys.path)
            sys.modules.update(ours)
            sys.path += [entry for entry in self.search_path if entry not in search_path]
            sys.meta_path.insert(0, self)
            try:
                yield
            finally:
                sys.meta_path.remove(self)
                known = [*search_path, *self.search_path]
                self.search_path += [str(entry) for entry in sys.path if entry not in known]
                sys.path[:] = search_path
                new = {name: sys.modules[name] for name in set(sys.modules) - others}
                for name in [name for name in new if self._owns(name, new[name])]:
                    self.modules[name] = sys.modules.pop(name)
                sys.modules.update(hidden)

    def _owns(self, name: str, module: ModuleType) -> bool:
        top = name.partition(".")[0]
        return top in self.names or (_lies_in(module, name, self.search_path) and _is_free(top))

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        """The method by which `import` asks this folder, while it is on `sys.meta_path`."""
        if name in self.sources:
            file, text = self.sources[name]
            return spec_from_file_location(name, file, loader=_FromText(name, str(file), text))
        if any(module.startswith(f"{name}.") for module in self.sources):
            spec = ModuleSpec(name, None, is_package=True)
            spec.submodule_search_locations = [str(self.path.joinpath(*name.split(".")))]
            return spec
        return PathFinder.find_spec(name, [str(self.path)]) if name in self.names else None


class _FromText(SourceFileLoader):
    """Loads a module from the text that was read earlier, even if its file has since changed."""

    def __init__(self, name: str, path: str, text: bytes) -> None:
        super().__init__(name, path)
        self.text = text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self.text, self.path, "exec", dont_inherit=True)


def users_modules() -> list[ModuleType]:
    """The imported modules that are not standard, not installed, and not part of leo-stbf."""
    return [
        module
        for name, module in list(sys.modules.items())
        if (file := _file_of(module)).endswith(".py")
        and module.__name__ == name
        and not _is_installed(file)
    ]


def _file_of(module: ModuleType) -> str:
    """The module's file, or "". For a namespace package, where its `__init__.py` would be."""
    known = vars(module) if isinstance(module, ModuleType) else {}
    if file := known.get("__file__"):
        return str(file)
    spec = known.get("__spec__")
    with suppress(KeyError, AttributeError):  # its parent has been taken out of `sys.modules`
        for place in (spec and spec.submodule_search_locations) or ():
            return str(Path(place, "__init__.py"))
    return ""


def _lies_in(module: ModuleType, name: str, folders: Iterable[str]) -> bool:
    """Whether `module` is what `import name` finds in one of `folders`."""
    if not (file := _file_of(module)) or _is_installed(file):
        return False
    stem = Path(file).name.partition(".")[0]  # a compiled module has several suffixes
    found = Path(file).parent.resolve() / ("" if stem == "__init__" else stem)
    return any(found == Path(folder).resolve().joinpath(*name.split(".")) for folder in folders)


def _is_installed(place: str) -> bool:
    return place.startswith(_NOT_THE_USERS) or "-packages" in place


def _is_free(name: str) -> bool:
    if name in (*sys.stdlib_module_names, "leo_stbf", "__main__"):
        return False
    return not PathFinder.find_spec(name, [one for one in sys.path if _is_installed(str(one))])


def _named_in(source: bytes) -> set[str]:
    """The modules that `source` imports anywhere, and every string that could name a module."""
    try:
        nodes = list(ast.walk(ast.parse(source)))
    except (SyntaxError, ValueError):  # the error is reported if the module is run
        return set()
    names: set[str] = set()
    for node in nodes:
        if isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            names.add(node.value)
    return {name for name in names if all(part.isidentifier() for part in name.split("."))}
