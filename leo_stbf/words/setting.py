"""A result's place, time, elements and link in words."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from leo_stbf.core.constants import DEFAULT_USERS
from leo_stbf.core.text import counted, spoken_span, spoken_time
from leo_stbf.scenario.impairments import Impairments


def setting_rows(record: Mapping[str, Any], brief: bool = False) -> list[tuple[str, str]]:
    """The place as resolved, the time in UTC and locally, and the elements with their age.

    If `brief`, the paper's own radio has no row for its flux density.
    """
    site, window, elements = record["site"], record["window"], record["elements"]
    place = ""
    if "latitude_deg" in site:  # an atlas has no site
        north, east = site["latitude_deg"], site["longitude_deg"]
        place = f"{abs(north):.4f}°{'NS'[north < 0]} {abs(east):.4f}°{'EW'[east < 0]}"
        place += f", {site['height_m']:g} m" if site["height_m"] else ""
        if site["label"] != f"{north:.10g},{east:.10g}":
            place = f"{site['label']} ({place})"
    utc, local = (datetime.fromisoformat(window[key]) for key in ("start", "start_local"))
    when = f"{utc:%Y-%m-%d %H:%M:%S} UTC"
    when += f" = {local:%Y-%m-%d %H:%M:%S} {site['timezone']}" if "timezone" in site else ""
    if window["duration_s"]:
        when += f", for {spoken_span(window['duration_s'])}"
        when += f" in steps of {spoken_span(window['step_s'])}" if window["step_s"] else ""
    selection = f", selecting {elements['selection']}" if elements["selection"] else ""
    excluded = f", {len(record['excluded']):,} excluded" if record["excluded"] else ""
    rows = [
        ("Site", place),
        ("Namesakes", "; ".join(site.get("namesakes", ()))),
        ("Time", when),
        (
            "Elements",
            f"{', '.join(elements['sources'])}{selection}: {elements['satellites']:,} satellites"
            f"{excluded}, median age {elements['median_age_days']:.1f} days",
        ),
        ("Link", _link(record["options"]) if "preset" in record["options"] else ""),
    ]
    options, flux = record["options"], record.get("flux_density")
    if flux and not (brief and "preset" in options and preset_name(options) == "paper"):
        rows.append(("Flux", _flux(flux)))
    return [row for row in rows if row[1]]


def case_name(options: Mapping[str, Any]) -> str:
    """Whether the table of schemes is ideal or impaired, in words."""
    if options.get("impaired"):
        return "impaired"
    ideal = vars(Impairments()).keys() - {"speed_m_s", "blind_search"} | {"design_elements"}
    given = any(options.get(name) not in (None, False, "none") for name in ideal)
    return "only the impairments given" if given else "ideal"


def _flux(flux: Mapping[str, Any]) -> str:
    one, together = flux["one_satellite_dbw_m2_mhz"], flux["all_satellites_dbw_m2_mhz"]
    held = f" (backed off by up to {flux['back_off_db']:.1f} dB)" if flux["back_off_db"] else ""
    return f"up to {one:.1f} dBW/m²/MHz from one satellite{held}, {together:.1f} from all"


def preset_name(options: Mapping[str, Any]) -> str:
    return options["preset"] + (" (changed)" if options.get("preset_changes") else "")


def _link(options: Mapping[str, Any]) -> str:
    users = options["users"] or len(options["satellites"] or ()) or DEFAULT_USERS
    who = f"users of {users}"
    if isinstance(users, int):
        who = f"{counted(users, 'user')} within {options['radius_km']:g} km"
    if options.get("user_antennas", 1) > 1:
        who += f", with {options['user_antennas']} antennas each"
    ground = "in the open" if options["environment"] == "open" else options["environment"]
    if options.get("waveform") == "ofdm":
        ground += ", on OFDM"
    sky = "empty sky"
    if load := options.get("load"):
        sky = f"{100 * load:g} % of cells lit at reuse {options['frequency_reuse']}"
    return (
        f"preset {preset_name(options)}, {ground}, {sky}; {who}; repeats up to "
        f"{spoken_time(options['max_interval_s'])} apart"
    )
