"""Where a result goes: its folder, claimed before the work starts, and the terminal."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import leo_stbf as stbf
from leo_stbf.cli.flags import Flag, Typed
from leo_stbf.cli.terminal import relayed_warnings, say, show_warnings
from leo_stbf.core.errors import InputError
from leo_stbf.core.files import to_json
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


def base_folder(*name: str) -> Path:
    return Path("leo-stbf-results", re.sub(r"[^\w.-]+", "_", "-".join(name).lower())[:80])


@contextmanager
def folder_for(
    typed: Typed, kind: type, base: Path, run: Callable[[], str]
) -> Iterator[Path | None]:
    """`run()` describes the run, so that one with other options gets another default folder."""
    if "no-files" in typed:
        wanted = ("out", "save-channels", "animation", "panel")
        if clash := [flag for flag in wanted if flag in typed]:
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
        with default_folder(base, run(), file_names(kind)) as folder:
            yield folder


def deliver(typed: Typed, result: Any, folder: Path | None, show: Callable[[Any], None]) -> None:
    """The answer comes before the files. A full disk loses no numbers, nor a closed pipe files."""
    show_warnings(result.provenance)
    try:
        if "json" in typed:
            print(to_json(result.summary()), flush=True)
        else:
            show(result)
    finally:
        report = folder and _saved(typed, result, folder)
    if report and "json" not in typed:
        say(f"Report, figures and data: {report}")


def _saved(typed: Typed, result: Any, folder: Path) -> Path:
    """A panel that the result does not have is an error, but not one that costs the other files."""
    from leo_stbf.report.pictures import named_panel, split_request

    known, asked = stbf.panel_names(result), typed.get("panel", ())
    panels = [request for request in asked if split_request(request)[0] in known]
    with relayed_warnings():
        extras = {"channels": "save-channels" in typed, "animation": "animation" in typed}
        report = stbf.save(result, folder, panels=panels, **extras)
    for request in asked:
        named_panel(result, split_request(request)[0])
    return report
