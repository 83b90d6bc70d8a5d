"""The commands that leave a folder with a report."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import leo_stbf as stbf
from leo_stbf.cli.flags import ELEMENTS, JSON, OPTIONS, Command, Flag, Typed, parsed, site_flags
from leo_stbf.cli.terminal import say, show_rows, show_setting, show_warnings, warn
from leo_stbf.core import kinds
from leo_stbf.core.constants import CARRIER_HZ
from leo_stbf.core.errors import InputError, NothingInViewError
from leo_stbf.core.files import to_json
from leo_stbf.core.text import counted
from leo_stbf.scenario.options import parse_options

_STUDY_S = 600.0


def _folder(typed: Typed, kind: type, *name: str) -> Path | None:
    """Where the files will go, checked before the work starts."""
    if "no-files" in typed:
        if clash := [flag for flag in ("out", "save-channels", "animation") if flag in typed]:
            raise InputError(f"Give --no-files or --{clash[0]}, not both.")
        return None
    from leo_stbf.report.folder import require_writable
    from leo_stbf.report.results import file_names

    default = Path("leo-stbf-results", re.sub(r"[^\w.-]+", "_", "-".join(name).lower())[:80])
    folder = Path(typed["out"]).expanduser() if "out" in typed else default
    require_writable(folder, file_names(kind))
    return folder


def _deliver(typed: Typed, result: Any, folder: Path | None, show: Callable[[Any], None]) -> None:
    """A full disk does not lose the numbers, nor a closed pipe the files."""
    show_warnings(result.provenance)
    asked = {"channels": "save-channels" in typed, "animation": "animation" in typed}
    try:
        report = stbf.save(result, folder, **asked) if folder else None
    finally:
        if "json" in typed:
            print(to_json(result.summary()))
        else:
            if "site" in result.provenance:
                show_setting(result.provenance)
            show(result)
    if report and "json" not in typed:
        say()
        say(f"Report, figures and data: {report}")


def study(typed: Typed) -> None:
    """The main job: maps, rates on real passes, and a verdict, in one report."""
    from leo_stbf.scenario.request import resolve

    options = parse_options(typed, "--")
    catalog, site, window = resolve(typed, duration_s=_STUDY_S)
    folder = _folder(typed, stbf.Study, "study", site.name)
    _deliver(typed, stbf.study(catalog, site, window, options), folder, _show_study)


def _show_study(result: "stbf.Study") -> None:
    from leo_stbf.report.words import maps_in_words

    if result.maps:
        say(maps_in_words(result.maps.summary()))
        say()
    if result.performance:
        _show_performance(result.performance)
        say()
    for key in ("answer", "reason", "advice"):
        say(result.verdict[key])
    for sentence in result.verdict["notes"] + result.verdict["sentences"] * bool(
        result.performance
    ):
        say(sentence, bullet="  - ")


def perform(typed: Typed) -> None:
    """Each scheme's spectral efficiency on real passes."""
    from leo_stbf.scenario.request import resolve

    options = parse_options(typed, "--")
    catalog, site, window = resolve(typed)
    folder = _folder(typed, stbf.Performance, "perform", site.name)
    _deliver(typed, stbf.perform(catalog, site, window, options), folder, _show_performance)


def _show_performance(result: "stbf.Performance") -> None:
    from leo_stbf.report.words import sampling_in_words, scheme_notes, scheme_rows, simulated_rows

    say(sampling_in_words(result.counts))
    show_rows(scheme_rows(result.table))
    if notes := scheme_notes(result.table):
        say(notes)
    if "simulated_runs" in result.counts:
        say()
        show_rows(simulated_rows(result.table))


def maps(typed: Typed) -> None:
    """The paper's Fig. 4: who is in view, and Doppler offset and τ* on the ground."""
    from leo_stbf.scenario.request import resolve

    options = parse_options(typed, "--")
    given = parsed(typed, satellite=("satellite", kinds.NORAD_ID), grid=("grid", kinds.GRID))
    catalog, site, window = resolve(typed)
    if "step" not in typed and window.duration_s:  # instants cost little here
        window = stbf.Window(
            window.start, window.duration_s, max(1.0, round(window.duration_s / 720, 3))
        )
    folder = _folder(typed, stbf.Maps, "maps", site.name)
    try:
        result = stbf.maps(
            catalog,
            site,
            window,
            min_elevation_deg=options.min_elevation_deg,
            carrier_hz=options.carrier_hz or CARRIER_HZ,
            max_interval_s=options.max_interval_s,
            engine=options.engine,
            allow_stale=options.allow_stale,
            **given,
        )
    except NothingInViewError as error:
        _show_empty_sky(typed, error)
    else:
        _deliver(typed, result, folder, _show_maps)


def _show_empty_sky(typed: Typed, error: NothingInViewError) -> None:
    """That is an answer, not a failure."""
    from leo_stbf.studies.coverage.maps import NO_MAPS

    show_warnings(error.details)
    if "json" in typed:
        print(to_json({**NO_MAPS, **error.details, "message": str(error)}))
        warn(str(error), "Note")
    else:
        show_setting(error.details)
        say(str(error))


def _show_maps(result: "stbf.Maps") -> None:
    from leo_stbf.report.words import distance_rows, maps_in_words, window_in_words

    summary = result.summary()
    say(maps_in_words(summary))
    say()
    shares = summary["feasible_by_distance"]
    show_rows(
        [
            {"Within": f"{row['distance_km']:g} km", "Feasible share": f"{row['share_within']:.1%}"}
            for row in shares
        ]
    )
    if result.over_window:
        say()
        say(window_in_words(summary))
        show_rows(distance_rows(result.over_window.by_distance))


def paper(typed: Typed) -> None:
    """Figs. 4 and 6 to 10 of the paper, and whether its claims hold."""
    given = parsed(typed, trials=("trials", kinds.TRIALS), seed=("seed", kinds.SEED))
    if "figure" in typed:
        given["figures"] = kinds.FIGURES.parse(",".join(typed["figure"]), "--figure")
    if "elements" in typed:
        given["catalog"] = stbf.load_elements(typed["elements"])
    name = "_".join(map(str, sorted(given.get("figures", ()))))
    folder = _folder(typed, stbf.Paper, "paper", *[f"fig{name}"] * bool(name))
    _deliver(typed, stbf.paper(**given), folder, _show_paper)


def _show_paper(result: "stbf.Paper") -> None:
    from leo_stbf.report.words import claim_rows

    show_rows(claim_rows(result.claims), prose=("Claim", "Found"))


def sweep(typed: Typed) -> None:
    """perform at every combination of a TOML file's axes. Run it again to resume."""
    from leo_stbf.report.folder import records_in

    given = parsed(typed, workers=("workers", kinds.WORKERS))
    folder = _folder(typed, stbf.Sweep, "sweep", Path(typed["file"]).stem)
    keep = folder and records_in(folder) / "points"
    result = stbf.sweep(typed["file"], keep=keep, scheduler=typed.get("scheduler"), **given)
    _deliver(typed, result, folder, _show_sweep)
    for failure in result.failures.to_dict("records"):
        place = ", ".join(f"{axis} = {failure[axis]}" for axis in result.axes) or "The point"
        warn(f"{place}: {failure['error']}", "Failed")
    if len(result.failures):
        sys.exit(1)


def _show_sweep(result: "stbf.Sweep") -> None:
    done = len(result.provenance["points"])
    say(
        f"{counted(done, 'point')} done, {result.reused} of them reused; "
        f"{len(result.failures)} failed. Mean sum rates in bit/s/Hz, at the instants served:"
    )
    rows: dict[tuple, dict[str, str]] = {}
    schemes = dict.fromkeys(result.table["scheme"], "")
    for row in result.table.to_dict("records"):
        place = {axis: str(row[axis]) for axis in result.axes}
        instants = row["served_instants"] + row["unserved_instants"]
        place["served"] = f"{row['served_instants'] / instants:.0%}"
        rows.setdefault(tuple(place.values()), place | schemes)[row["scheme"]] = (
            f"{row['sum_rate']:.2f}"
        )
    show_rows(list(rows.values())[:100])
    if len(rows) > 100:
        say("These are the first 100 points; results.csv has all.")


_OUT = Flag("out", "FOLDER", "Where the report, figures and data go.", "under leo-stbf-results/")
_FILES = (_OUT, Flag("no-files", "", "Only print."))
_CHANNELS = Flag("save-channels", "", "Also write the channels, as NetCDF and .mat.")
_ANIMATION = Flag("animation", "", "Also write the pass as a GIF.")
_EVEN = "1/120 of the window"

COMMANDS = (
    Command(
        study,
        [*site_flags("10m", _EVEN, *OPTIONS), *_FILES, _CHANNELS, _ANIMATION],
        "Seoul --elements bundled --radius 5km --receiver tracking",
    ),
    Command(
        perform,
        [*site_flags("one instant", _EVEN, *OPTIONS), *_FILES, _CHANNELS],
        "Seoul --elements bundled --duration 10m --max-interval 1ms",
    ),
    Command(
        maps,
        [
            *site_flags("one instant", "1/720 of the window", "carrier", "max-interval"),
            Flag("satellite", "ID", "Its catalogue number.", "the highest"),
            Flag("grid", "N", "Points along each side of a map.", "301"),
            *_FILES,
            _ANIMATION,
        ],
        "Suva --elements bundled --max-interval 1ms",
    ),
    Command(
        paper,
        [
            Flag("figure", "N", "4, 6, 7, 8, 9 or 10. Repeatable.", "all", repeated=True),
            Flag("trials", "N", "Monte Carlo trials for each point.", "500"),
            Flag(ELEMENTS.name, ELEMENTS.metavar, "For Fig. 4.", "bundled", repeated=True),
            OPTIONS["seed"],
            JSON,
            *_FILES,
        ],
        "--figure 6 --trials 200",
    ),
    Command(
        sweep,
        [
            Flag(
                "file",
                "FILE.toml",
                "perform's options and site, with axes under [sweep].",
                positional=True,
            ),
            Flag("workers", "N", "Local processes.", "one a core"),
            Flag("scheduler", "ADDRESS", "Run on this Dask cluster instead."),
            JSON,
            *_FILES,
        ],
        "examples/latitudes.toml",
    ),
)
