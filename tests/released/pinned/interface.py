"""The public names with their arguments, the flags, and the exit statuses."""

import dataclasses
import inspect
from functools import partial

import typer.main

import leo_stbf as stbf
from leo_stbf.cli.main import app

from pinned.case import HERE, Case, called

EMPTY = f"{HERE} --select 44952 --start 2024-07-05T11:30 --duration 1m"
LINES = [
    "--version",
    "--help",
    "perform --help",
    f"sky {EMPTY}",
    f"passes {EMPTY}",
    f"maps {EMPTY} --no-files",
    f"study {EMPTY} --no-files",
    f"perform {EMPTY} --no-files",
    "sky Seoul --select dtc --elements oneweb",  # offline, and not in the cache
    "sweep half.toml --workers 1 --no-files",
    "nonsense",
    "sky",
    f"sky {HERE} --nonsense",
    f"sky {HERE} --start never",
    f"sky {HERE} --start 2030-01-01",
    "sky 91,0 --elements bundled",
    "sky Seoul --elements gone.tle",
    "sky Seoul --elements users.csv",
    f"perform {HERE} --schemes nonsense",
    f"perform {HERE} --radius -1km",
    f"perform {HERE} --users gone.csv",
    f"links {HERE} --satellite 1",
    "sweep gone.toml",
    "sweep users.csv",
    "paper --figure 99",
    "budget --preset nonsense",
]


def signature(function):
    """Each parameter with its default where that is a plain value, and what a call must give."""
    found = inspect.signature(function).parameters
    plain = str | int | float | None
    named = {k: v for k, v in found.items() if v.kind not in (v.VAR_POSITIONAL, v.VAR_KEYWORD)}
    return {
        "in order": [k for k, v in named.items() if v.kind != v.KEYWORD_ONLY and k[0] != "_"],
        "at most": [k for k, v in named.items() if v.default is v.empty],
        "at least": [k for k, v in named.items() if v.kind != v.POSITIONAL_ONLY and k[0] != "_"],
        "defaults": {
            k: repr(v.default)
            for k, v in named.items()
            if isinstance(v.default, plain) and k[0] != "_"
        },
    }


def members(kind):
    """A class's public attributes, and the signatures of the methods that are its own."""
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    names = sorted(n for n in {*dir(kind), *(f.name for f in fields)} if not n.startswith("_"))
    methods = {name: getattr(kind, name, None) for name in (*names, "__call__")}
    return {
        "at least": names,
        "methods": {
            name: signature(method)
            for name, method in methods.items()
            if inspect.isroutine(method)
            and callable(method)  # a cached property counts as a routine
            and (getattr(method, "__module__", None) or "").startswith("leo_stbf")
        },
    }


def public_names():
    found = {}
    for name in stbf.__all__:
        thing = getattr(stbf, name)
        if inspect.isclass(thing) and issubclass(thing, Exception):
            found[name] = {"caught as": {"at least": [base.__name__ for base in thing.__mro__]}}
        else:
            found[name] = {"call": signature(thing)}
            if inspect.isclass(thing):
                found[name]["members"] = members(thing)
    return found


def flags():
    """Each command's flags, with whether each takes a value and may be repeated."""
    return {
        name: {
            flag: "switch" if one.is_flag else "values" if one.multiple else "value"
            for one in command.params
            for flag in (*one.opts, *one.secondary_opts)
            if flag.startswith("-")
        }
        for name, command in typer.main.get_command(app).commands.items()
    }


def statuses(lines):
    return {line: called(line)[0] for line in lines}


CASES = {
    "names": Case(public_names),
    "flags": Case(flags),
    "exit statuses": Case(partial(statuses, LINES)),
}
