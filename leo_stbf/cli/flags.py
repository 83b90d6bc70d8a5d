"""Commands declared as lists of flags. A command gets what was typed, by flag, as text."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any

import typer

from leo_stbf.cli.terminal import typed_warnings, warn, warned
from leo_stbf.core.kinds import Kind
from leo_stbf.scenario.options import DEFAULTS, SETTINGS, cautions_about

Typed = dict[str, Any]


@dataclass(frozen=True)
class Flag:
    """A flag without a `metavar` is a switch. A `positional` one is required unless `repeated`."""

    name: str
    metavar: str
    help: str
    default: str = ""
    repeated: bool = False
    positional: bool = False
    hidden: bool = False


@dataclass(frozen=True)
class Command:
    """`run` gives the command its name and its help."""

    run: Callable[[Typed], None]
    flags: Sequence[Flag]
    example: str


COMMANDS: list[Command] = []


def command(example: str, *flags: Flag) -> Callable[[Callable[[Typed], None]], None]:
    """Make the function below a command."""
    return lambda run: COMMANDS.append(Command(run, flags, example))


def _flag_of(name: str) -> Flag:
    setting = SETTINGS[name]
    default = setting.shown or (setting.kind.format(DEFAULTS[name]) if setting.metavar else "")
    return Flag(setting.flag, setting.metavar, setting.help, default)


OPTIONS = {flag.name: flag for flag in map(_flag_of, SETTINGS)}
ELEMENTS = Flag(
    "elements",
    "SOURCE",
    "bundled, a file, a CelesTrak group, a Walker delta such as walker:53:1584/72/1@550, or a "
    "star such as walker-star:86.4:66/6/2@780. Repeatable.",
    "starlink",
    repeated=True,
)
SELECT = Flag("select", "WHICH", "dtc, a name pattern, or catalogue numbers.", "all")
START = Flag(
    "start",
    "TIME",
    "Such as 2024-07-05T12:00, in UTC unless it has an offset.",
    "now, or the date of old elements",
)
JSON = Flag("json", "", "Print one JSON object and nothing else.")
_SITE = Flag(
    "site",
    "SITE",
    'A place ("Seoul", "Paris, TX"), LAT,LON[,HEIGHT_M] with east positive, or a grid locator.',
    positional=True,
)
_ANYWHERE = ("carrier", "bandwidth", "power", "array", "max-interval", "seed")


def site_flags(duration: str, step: str, *options: str) -> list[Flag]:
    """The flags of a command with a site. An empty default hides a flag that has no effect.

    Such flags are still taken and checked, so that one set of arguments serves every command.
    """
    shown = dict.fromkeys([*options, "min-elevation", "engine", "allow-stale"])
    return [
        _SITE,
        ELEMENTS,
        SELECT,
        START,
        Flag("duration", "TIME", "Such as 30s, 2m, 24h or 7d.", duration, hidden=not duration),
        Flag(
            "end", "TIME", "Instead of --duration. The end itself is left out.", hidden=not duration
        ),
        Flag("step", "TIME", "Between instants.", step, hidden=not step),
        Flag(
            "tz", "ZONE", "For times without an offset: a zone such as Asia/Seoul, or local.", "UTC"
        ),
        *(OPTIONS[flag] for flag in shown),
        *(replace(OPTIONS[flag], hidden=True) for flag in _ANYWHERE if flag not in shown),
        JSON,
    ]


def parsed(typed: Typed, **wanted: tuple[str, Kind]) -> dict[str, Any]:
    """Keyword arguments from those flags that were typed. `wanted` gives each its flag and kind."""
    return {
        name: kind.parse(typed[flag], f"--{flag}")
        for name, (flag, kind) in wanted.items()
        if flag in typed
    }


def where_and_when(typed: Typed, **defaults: Any) -> tuple[Any, Any, Any]:
    """`request.resolve`, imported only now, so that --help does not wait for it."""
    from leo_stbf.scenario.request import resolve

    return resolve(typed, **defaults)


def register(app: typer.Typer, command: Command) -> None:
    def run(**values: Any) -> None:
        typed = {
            flag.name: tuple(value) if flag.repeated else "true" if value is True else value
            for flag in command.flags
            if (value := values[_identifier(flag)]) not in (None, False, [], ())
        }
        warned.clear()
        typed_warnings[:] = cautions_about(typed, "--")
        for caution in typed_warnings:
            warn(caution)
        command.run(typed)

    parameters = [_parameter(flag) for flag in command.flags]
    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    epilog = f"\b\nExample:\n  leo-stbf {command.run.__name__} {command.example}"
    about = command.run.__doc__
    app.command(command.run.__name__, help=about, short_help=about, epilog=epilog)(run)


def _identifier(flag: Flag) -> str:
    return flag.name.replace("-", "_")


def _parameter(flag: Flag) -> inspect.Parameter:
    kind: Any = list[str] | None if flag.repeated else str | None if flag.metavar else bool
    default: Any = None if flag.metavar else False
    help = f"{flag.help}  [default: {flag.default}]" if flag.default else flag.help
    if flag.positional:
        declared = typer.Argument(metavar=flag.metavar, help=help, show_default=False)
        default = None if flag.repeated else inspect.Parameter.empty
    else:
        shown: Any = {"metavar": flag.metavar or None, "hidden": flag.hidden, "show_default": False}
        declared = typer.Option(f"--{flag.name}", help=help, **shown)
    name, keyword = _identifier(flag), inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(name, keyword, default=default, annotation=Annotated[kind, declared])
