"""Where a result goes: its folder, claimed before the work starts, and the terminal."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import leo_stbf as stbf
from leo_stbf.cli.flags import Flag, Typed
from leo_stbf.cli.terminal import relayed_warnings, say, show_warnings
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import is_file, to_json
from leo_stbf.core.work import expect

FILES = (
    Flag("out", "FOLDER", "Where the report, figures and data go.", "under leo-stbf-results/"),
    Flag("no-files", "", "Only print."),
    Flag(
        "panel",
        "NAME[.pdf|.svg|.png]",
        "Also write this panel alone, a column wide. The report gives the names. Repeatable.",
        repeated=True,
    ),
)
CHANNELS = Flag("save-channels", "", "Also write the channels, as NetCDF and .mat.")
ANIMATION = Flag("animation", "", "Also write the pass as a GIF.")
_ABOUT_FILES = ("out", "save-channels", "animation", "panel")
_PRESENTATION = (*_ABOUT_FILES, "json", "verbose", "workers", "scheduler")


def base_folder(*name: str) -> Path:
    return Path("leo-stbf-results", re.sub(r"[^\w.-]+", "_", "-".join(name).lower())[:80])


def _described(typed: Typed, *resolved: Any) -> str:
    """Text that differs whenever the results may: with the options, the time or an input file."""
    options = sorted((flag, text) for flag, text in typed.items() if flag not in _PRESENTATION)
    named = [typed.get(flag, "") for flag in ("users", "design-elements", "file")]
    named += [reference.rpartition(":")[0] for reference in typed.get("precoder", ())]
    contents = [Path(name).read_bytes() for name in named if is_file(name)]
    digests = [getattr(one, "digest", one) for one in resolved]
    return repr((stbf.__version__, options, contents, digests))


@contextmanager
def folder_for(typed: Typed, kind: type, base: Path, *resolved: Any) -> Iterator[Path | None]:
    """The run's folder. The default differs if the options do, or what they `resolved` to."""
    if "no-files" in typed:
        if clash := [flag for flag in _ABOUT_FILES if flag in typed]:
            raise InputError(f"Give --no-files or --{clash[0]}, not both.")
        yield None
        return
    from leo_stbf.report.contents import drawing, file_names
    from leo_stbf.report.folder import claimed, default_folder
    from leo_stbf.report.pictures import split_request

    for request in typed.get("panel", ()):
        split_request(request)
    expect(drawing(kind))
    if "out" in typed:
        with claimed(Path(typed["out"]).expanduser(), file_names(kind)):
            yield Path(typed["out"]).expanduser()
    else:
        with default_folder(base, _described(typed, *resolved), file_names(kind)) as folder:
            yield folder


def deliver(typed: Typed, result: Any, folder: Path | None) -> None:
    """Print, and then save. A full disk cannot cost the numbers, nor a closed pipe the files."""
    show_warnings(result.provenance)
    try:
        if "json" in typed:
            print(to_json(result.summary()), flush=True)
        else:
            _show(typed, result)
    finally:
        report = folder and _saved(typed, result, folder)
    if report and "json" not in typed:
        say(f"Report, figures and data: {report}")


def _show(typed: Typed, result: Any) -> None:
    """Call the function of `showing` that is named after the result's class."""
    from leo_stbf.cli import showing

    if (name := type(result).__name__.lower()) == "study":
        showing.study(result, verbose="verbose" in typed)
    else:
        getattr(showing, name)(result)


def _saved(typed: Typed, result: Any, folder: Path) -> Path:
    """An unknown panel is an error, which is raised after the other files are written."""
    from leo_stbf.report.pictures import named_panel, split_request

    known, asked = stbf.panel_names(result), typed.get("panel", ())
    panels = [request for request in asked if split_request(request)[0] in known]
    with relayed_warnings():
        extras = {"channels": "save-channels" in typed, "animation": "animation" in typed}
        report = stbf.save(result, folder, panels=panels, **extras)
    for request in asked:
        named_panel(result, split_request(request)[0])
    return report
