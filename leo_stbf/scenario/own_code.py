"""A user's own schemes: loading them from a file, pickling them for workers, and hashing them."""

import hashlib
import sys
import traceback
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from leo_stbf.beamforming.schemes import own_schemes
from leo_stbf.beamforming.schemes.scheme import Design, Scheme
from leo_stbf.core.errors import InputError, StbfError, did_you_mean
from leo_stbf.core.files import is_file
from leo_stbf.scenario.own_modules import Folder, users_modules


@dataclass(frozen=True)
class FromFile:
    """A design that was named as FILE.py:NAME. An error in it is reported with its line."""

    reference: str
    path: Path
    design: Design
    folder: Folder = field(repr=False)

    def __call__(self, known: Any) -> Any:
        try:
            with self.folder.entered():
                return self.design(known)
        except Exception as error:
            raise StbfError(_blamed(error, self.path)) from error

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle and unpickle with the folder's modules importable, as the pickle may name them."""
        with self.folder.entered():
            shared = {name: one for name, one in self.folder.shared.items() if _can_travel(one)}
            content = _with_its_code((self.design, shared))
        bare = replace(self.folder, modules={}, shared={})
        return _arrived, (self.reference, self.path, bare, content)


def _arrived(reference: str, path: Path, folder: Folder, content: bytes) -> FromFile:
    with folder.entered():
        design, shared = cloudpickle.loads(content)
    return FromFile(reference, path, design, replace(folder, shared=shared))


def load_schemes(references: Iterable[str]) -> dict[str, Scheme]:
    """Run each FILE.py, and take NAME from it: a `Scheme`, or a precoder function."""
    schemes: dict[str, Scheme] = {}
    folders: dict[Path, Folder] = {}
    for reference in references:
        path, attribute = split_reference(reference)
        if not is_file(path):
            raise InputError(f"There is no file {path}. Check the path of the precoder.")
        file = path.resolve()
        folder = folders.setdefault(file.parent, Folder.at(file.parent))
        module = _run(file, folder)
        if not hasattr(module, attribute):
            names = [name for name in vars(module) if not name.startswith("_")]
            raise InputError(f"{path} defines no {attribute!r}.{did_you_mean(attribute, names)}")
        found = getattr(module, attribute)
        [scheme] = own_schemes({found.name if isinstance(found, Scheme) else attribute: found})
        if scheme.name in schemes:
            raise InputError(f"Two precoders are named {scheme.name!r}. Rename one.")
        design = FromFile(reference, file, scheme.design, folder)
        schemes[scheme.name] = replace(scheme, design=design)
    return schemes


def split_reference(reference: str) -> tuple[Path, str]:
    file, _, attribute = reference.strip().rpartition(":")
    if not file.lower().endswith(".py") or not attribute.isidentifier():
        raise InputError(f"Cannot read the precoder {reference!r}. Write FILE.py:NAME.")
    return Path(file).expanduser(), attribute


def _run(file: Path, folder: Folder) -> ModuleType:
    """Run `file` as Python runs a script, so that it can import the modules beside it."""
    module = ModuleType(f"leo_stbf_precoder_{hashlib.sha256(bytes(file)).hexdigest()[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    try:
        source = file.read_bytes()
        folder.read_imports_of(source)
        with folder.entered():
            exec(compile(source, file, "exec"), vars(module))
    except Exception as error:
        raise InputError(_blamed(error, file)) from error
    return module


def _blamed(error: Exception, path: Path) -> str:
    lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == str(path)]
    place = f"{path.name}, line {lines[-1]}" if lines else path.name
    return f"Your precoder failed in {place}: {type(error).__name__}: {error}"


def arguments_for(schemes: Iterable[Scheme]) -> tuple[list[str], list[str]]:
    """The `--precoder` flags for these schemes, and the names of the schemes that have no file."""
    words, unnamed = [], []
    for scheme in schemes:
        if isinstance(scheme.design, FromFile):
            words += ["--precoder", scheme.design.reference]
        else:
            unnamed.append(scheme.name)
    return words, unnamed


@dataclass(frozen=True)
class Packed:
    """Schemes with their code, for a worker that has none of the user's files."""

    content: bytes
    digest: str

    def __repr__(self) -> str:
        return f"Packed({self.digest})"

    def unpacked(self) -> dict[str, Scheme]:
        return cloudpickle.loads(self.content)


def packed(schemes: dict[str, Scheme]) -> Packed:
    """Pickle the schemes. The digest covers the code that they may run, but no data files."""
    try:
        content = _with_its_code(schemes) if schemes else cloudpickle.dumps(schemes)
    except Exception as error:
        raise InputError(
            f"Your schemes cannot be sent to other processes ({error}). Keep open files, locks and "
            "the like out of them."
        ) from None
    designs = [one.design for one in schemes.values() if isinstance(one.design, FromFile)]
    digest = hashlib.sha256(repr([design.reference for design in designs]).encode())

    # The same code can pickle differently in each run, so the pickle is hashed only if the files
    # do not define the schemes fully. A pickle misses late imports, so the files are hashed too.
    if len(designs) < len(schemes) or any(design.folder.shared for design in designs):
        digest.update(content)
    files = {file for design in designs for file in design.folder.files()}
    if designs and len(designs) == len(schemes):
        files |= {Path(file) for one in users_modules() if (file := vars(one).get("__file__"))}
    for file in sorted(files):
        with suppress(OSError):
            of_content = hashlib.sha256(file.read_bytes()).digest()
            digest.update(file.name.encode(errors="replace") + of_content)
    return Packed(content, digest.hexdigest())


def _with_its_code(thing: Any) -> bytes:
    """Pickle `thing`, with the user's functions and modules by value and not by name."""
    already = cloudpickle.list_registry_pickle_by_value()
    modules = [module for module in users_modules() if module.__name__ not in already]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(thing)
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)


def _can_travel(module: ModuleType) -> bool:
    """Whether `module` can be pickled. If not, a worker that imports it runs its text again."""
    try:
        _with_its_code(module)
    except Exception:
        return False
    return True
