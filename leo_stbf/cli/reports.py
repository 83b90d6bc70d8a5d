"""The commands that leave a folder with a report."""

import sys
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import leo_stbf as stbf
from leo_stbf.cli import flags
from leo_stbf.cli.delivery import ANIMATION, CHANNELS, FILES, base_folder, deliver, folder_for
from leo_stbf.cli.flags import OPTIONS, Flag, Typed, command, parsed, site_flags, where_and_when
from leo_stbf.cli.terminal import say, show_setting, show_warnings, warn
from leo_stbf.core import kinds
from leo_stbf.core.constants import CARRIER_HZ, DAY_S
from leo_stbf.core.errors import InputError, NothingInViewError
from leo_stbf.core.files import to_json
from leo_stbf.core.processes import helpers
from leo_stbf.scenario.options import SETTINGS, parse_options
from leo_stbf.studies.cells import DEFAULT_RINGS, NETWORK_OPTIONS

_STUDY_S = 600.0
_MAP_INSTANTS = 720
_ON_ORBITS = ("site", "elements", "select", "start", "duration", "end", "step", "tz", "rings")
_PRECODER = Flag(
    "precoder",
    "FILE.py:NAME",
    "A scheme or precoder function of your own. Repeatable.",
    repeated=True,
)
_EVEN = "1/120 of the window"
# With --calibration, the site is left out.
_SITE, *_NETWORK = site_flags("one instant", _EVEN, *(SETTINGS[n].flag for n in NETWORK_OPTIONS))


def _own(typed: Typed) -> dict[str, "stbf.Scheme"]:
    from leo_stbf.scenario.own_code import load_schemes

    return load_schemes(typed.get("precoder", ()))


def _on_passes(typed: Typed, name: str, kind: type, duration_s: float | None) -> None:
    options, own = parse_options(typed, "--"), _own(typed)
    where = _, site, _ = where_and_when(typed, duration_s=duration_s)
    if "save-channels" in typed:
        from leo_stbf.studies.performance.setup import set_up

        with suppress(NothingInViewError):  # refuse too many now, and not after the work
            set_up(*where, options).trials.require_room_by_antenna()
    with folder_for(typed, kind, base_folder(name, site.name), *where) as folder:
        if name == "perform" or "json" in typed:
            result = getattr(stbf, name)(*where, options, precoders=own)
        else:
            from leo_stbf.cli.showing import opening
            from leo_stbf.studies.verdict.study import run_study

            def early(record: dict[str, Any], *words: str) -> None:
                show_warnings(dict(record))
                with suppress(BrokenPipeError):  # a closed pipe loses no files
                    say(*opening(record, *words), wrap=False)

            result = run_study(*where, options, own, early=early)
        deliver(typed, result, folder)


@command(
    "Seoul --elements bundled --radius 10km --max-interval 1ms",
    *site_flags("10m", _EVEN, *OPTIONS),
    _PRECODER,
    Flag("verbose", "", "Print the detail behind the answer too."),
    *FILES,
    CHANNELS,
    ANIMATION,
)
def study(typed: Typed) -> None:
    """The main job: does repetition pay here? A verdict, with maps and rates, in one report."""
    with helpers("leo_stbf.studies.verdict.study", "leo_stbf.report.pictures"):
        _on_passes(typed, "study", stbf.Study, _STUDY_S)


@command(
    "Seoul --elements bundled --duration 10m --max-interval 1ms",
    *site_flags("one instant", _EVEN, *OPTIONS),
    _PRECODER,
    *FILES,
    CHANNELS,
)
def perform(typed: Typed) -> None:
    """Each scheme's spectral efficiency on real passes."""
    _on_passes(typed, "perform", stbf.Performance, None)


@command(
    "Suva --elements bundled --max-interval 1ms",
    *site_flags("one instant", f"1/{_MAP_INSTANTS} of the window", "carrier", "max-interval"),
    Flag("satellite", "ID|NAME", "Its catalogue number or its name.", "the highest"),
    Flag("grid", "N", "Points along each side of a map.", "301"),
    *FILES,
    ANIMATION,
)
def maps(typed: Typed) -> None:
    """The paper's Fig. 4: who is in view, and Doppler offset and τ* on the ground."""
    options, given = parse_options(typed, "--"), parsed(typed, grid=("grid", kinds.GRID))
    catalog, site, window = where_and_when(typed, follow_passes=False)
    if "step" not in typed and window.duration_s:  # instants cost little here
        step_s = max(1.0, round(window.duration_s / _MAP_INSTANTS, 3))
        window = stbf.Window(window.start, window.duration_s, step_s)
    base = base_folder("maps", site.name)
    with folder_for(typed, stbf.Maps, base, catalog, site, window) as folder:
        try:
            result = stbf.maps(
                catalog,
                site,
                window,
                satellite=typed.get("satellite"),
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
            deliver(typed, result, folder)


def _show_empty_sky(typed: Typed, error: NothingInViewError) -> None:
    """An empty sky is an answer, not a failure."""
    from leo_stbf.studies.coverage.maps import NO_MAPS

    show_warnings(error.details)
    if "json" in typed:
        print(to_json({**NO_MAPS, **error.details, "message": str(error)}))
        warn(str(error), "Note")
    else:
        show_setting(error.details)
        say(str(error))


@command(
    "Seoul --elements bundled --preset 3gpp-set1 --frequency-reuse 3 --duration 10m",
    replace(_SITE, repeated=True),
    Flag("calibration", "HEIGHT", "3GPP TR 38.821's conditions, in place of a SITE."),
    Flag("rings", "N", "Rings of cells with users, around the site's.", str(DEFAULT_RINGS)),
    *_NETWORK,
    *FILES,
)
def cells(typed: Typed) -> None:
    """A loaded network of many beams: coupling loss, SIR, SINR, throughput and flux density."""
    if "calibration" in typed:
        if clash := [f"--{flag}".replace("--site", "SITE") for flag in _ON_ORBITS if flag in typed]:
            raise InputError(f"--calibration has its own satellite. Leave out {clash[0]}.")
        height_km = kinds.ALTITUDE.parse(typed["calibration"], "--calibration")
        options = parse_options({"preset": "3gpp-set1"} | typed, "--")
        with folder_for(typed, stbf.Cells, base_folder("cells", "calibration")) as folder:
            return deliver(typed, stbf.cells_calibration(height_km, options), folder)
    if len(typed.get("site", ())) != 1:
        raise InputError('Give one SITE, as in "New York", or else --calibration 600km.')
    options, given = parse_options(typed, "--"), parsed(typed, rings=("rings", kinds.RINGS))
    where = _, site, _ = where_and_when(typed | {"site": typed["site"][0]})
    with folder_for(typed, stbf.Cells, base_folder("cells", site.name), *where) as folder:
        return deliver(typed, stbf.cells(*where, options, **given), folder)


@command(
    "--elements bundled --duration 2h --users 8",
    Flag("resolution", "DEG", "Between the cells' centres.", "2"),
    Flag("separation", "LENGTH", "Between the two users of τ*.", "25km"),
    Flag("gain", "", "Add the gain against latitude, which takes a study's options."),
    *site_flags("1d", "60s", *OPTIONS)[1:],
    *FILES,
)
def atlas(typed: Typed) -> None:
    """Where on Earth there are enough satellites, and the τ* that a separation needs."""
    if typed.get("tz", "").strip().lower() == "local":
        raise InputError("An atlas has no local time. Give --tz a zone, such as Asia/Seoul.")
    given = parsed(typed, resolution_deg=("resolution", kinds.RESOLUTION))
    given |= parsed(typed, separation_km=("separation", kinds.KILOMETRES))
    options = parse_options(typed, "--")
    catalog, _, window = where_and_when(typed | {"site": "0,0"}, duration_s=DAY_S, step_s=60.0)
    with folder_for(typed, stbf.Atlas, base_folder("atlas"), catalog, window) as folder:
        deliver(typed, stbf.atlas(catalog, window, options, gain="gain" in typed, **given), folder)


@command(
    "--figure 6 --trials 200",
    Flag("figure", "N", "4, 6, 7, 8, 9 or 10. Repeatable.", "all", repeated=True),
    Flag("trials", "N", "Monte Carlo trials for each point.", "500"),
    Flag(flags.ELEMENTS.name, flags.ELEMENTS.metavar, "For Fig. 4.", "bundled", repeated=True),
    OPTIONS["seed"],
    _PRECODER,
    flags.JSON,
    *FILES,
)
def paper(typed: Typed) -> None:
    """Figs. 4 and 6 to 10 of the paper, and whether its claims hold."""
    given = parsed(typed, trials=("trials", kinds.TRIALS), seed=("seed", kinds.SEED))
    if "figure" in typed:
        given["figures"] = kinds.FIGURES.parse(",".join(typed["figure"]), "--figure")
    if "elements" in typed:
        given["catalog"] = stbf.load_elements(typed["elements"])
    numbers = "_".join(map(str, sorted(given.get("figures", ()))))
    base = base_folder(f"paper-fig{numbers}" if numbers else "paper")
    with folder_for(typed, stbf.Paper, base, given.get("catalog")) as folder:
        deliver(typed, stbf.paper(**given, precoders=_own(typed)), folder)


@command(
    "examples/latitudes.toml",
    Flag(
        "file", "FILE.toml", "perform's options and site, with axes under [sweep].", positional=True
    ),
    Flag("workers", "N", "Local processes.", "one a core"),
    Flag("scheduler", "ADDRESS", "Run on this Dask cluster instead."),
    _PRECODER,
    Flag("allow-code", "", "Run the precoders that the file names."),
    flags.JSON,
    *FILES,
)
def sweep(typed: Typed) -> None:
    """perform at every combination of a TOML file's axes. Run it again to resume."""
    from leo_stbf.report.folder import records_in

    given = parsed(typed, workers=("workers", kinds.WORKERS))
    base = base_folder("sweep", Path(typed["file"]).stem)
    with folder_for(typed, stbf.Sweep, base) as folder:
        # Default folders of one file's name share their points, so an edit recomputes only its own.
        keep = folder and records_in(folder if "out" in typed else base) / "points"
        given |= {"scheduler": typed.get("scheduler"), "allow_code": "allow-code" in typed}
        result = stbf.sweep(typed["file"], keep=keep, precoders=_own(typed), **given)
        deliver(typed, result, folder)
    for failure in result.failures.to_dict("records"):
        place = ", ".join(f"{axis} = {failure[axis]}" for axis in result.axes) or "The point"
        warn(f"{place}: {failure['error']}", "Failed")
    if len(result.failures):
        sys.exit(1)
