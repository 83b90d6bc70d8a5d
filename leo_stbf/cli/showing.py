"""Each kind of result on the terminal."""

import re
import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from leo_stbf.cli.terminal import say, setting_lines, show_rows, show_setting, table_lines
from leo_stbf.core.text import counted, printable
from leo_stbf.words import maps as map_words
from leo_stbf.words import network as network_words
from leo_stbf.words import paper as paper_words
from leo_stbf.words import recommendation
from leo_stbf.words import schemes as scheme_words
from leo_stbf.words import sweep as sweep_words
from leo_stbf.words import verdict_tables as verdict_words
from leo_stbf.words.answer import QUESTION

if TYPE_CHECKING:
    import leo_stbf as stbf

_STUDY_LINES, _STUDY_COLUMNS = 29, 100  # and one more line names the report
_MOST_POINTS = 100
_BINDING = re.compile(r"(?<=\d) (?=%|(?:[µm]s|k?m|dB|[kM]?Hz)\b)| (?==)|(?<==) ")


def opening(record: Mapping[str, Any], choice: str, answer: str) -> list[str]:
    """The first lines of a study, which are shown while its scans still run."""
    return [*setting_lines(record, _STUDY_COLUMNS), "", *_wrapped(choice, f"{QUESTION} {answer}")]


def study(result: "stbf.Study", verbose: bool) -> None:
    """What follows the `opening`, in one screen with it."""
    verdict, record = result.verdict, result.provenance
    if not result.performance:
        words = _wrapped(verdict["answer"], verdict["reason"], verdict["advice"])
        say(*setting_lines(record, _STUDY_COLUMNS), "", *words, wrap=False)
        return
    room = _STUDY_LINES - len(opening(record, recommendation.choice(verdict), verdict["answer"]))
    caption = verdict_words.verdict_caption(verdict, record["options"]["receiver"])
    why = _wrapped(f"{verdict['reason']} {verdict['advice']}", recommendation.tolerance(verdict))
    table, notes = table_lines(verdict_words.verdict_rows(verdict)), verdict["notes"]
    lines = [*why, "", *table, *_wrapped(caption), "", *_wrapped(*notes)]
    if len(lines) > room and not verbose:
        thin = verdict["full_service_share"] < 1  # its note then matters more than the caption
        kept = [notes[0], caption, *notes[1:]] if thin else [caption, *notes]
        if len(why + table) + 3 > room and verdict["frequency"]:
            del table[2:4]  # the rows of the paper's own comparison
        lines = _within(room, why + table, kept)
    say(*(lines if lines[-1] else lines[:-1]), wrap=False)
    if verbose:
        say()
        for sentence in verdict["sentences"]:
            say(sentence, bullet="- ")
        say()
        _schemes(result.performance)
        say(*scheme_words.two_rates(verdict, result.performance.table, record["options"]))
        if result.maps:
            _geometry(result.maps)


def _within(room: int, lines: list[str], paragraphs: list[str]) -> list[str]:
    """`lines`, and then as many whole paragraphs as there is room for."""
    if len(lines + _wrapped(*paragraphs)) <= room:
        return lines + _wrapped(*paragraphs)
    while paragraphs and len(lines + _wrapped(*paragraphs)) >= room:
        paragraphs = paragraphs[:-1]
    shown = (lines + _wrapped(*paragraphs))[: room - 1]
    return [*shown, "--verbose and the report have the rest."]


def _wrapped(*paragraphs: str) -> list[str]:
    """A number stays on one line with its unit. A command has a line of its own, to be copied."""
    lines = []
    for paragraph in paragraphs:
        words, found, command = printable(paragraph).partition(" leo-stbf ")
        lines += textwrap.wrap(_BINDING.sub("\0", words), _STUDY_COLUMNS, break_on_hyphens=False)
        lines += [f"  leo-stbf {command}"] if found else []
    return [line.replace("\0", " ") for line in lines]


def performance(result: "stbf.Performance") -> None:
    show_setting(result.provenance)
    _schemes(result)


def _schemes(result: "stbf.Performance") -> None:
    for words, rows in scheme_words.scheme_tables(result):
        say(words)
        show_rows(rows)
        say()
    say(scheme_words.scheme_notes(result.table))


def maps(result: "stbf.Maps") -> None:
    show_setting(result.provenance)
    _geometry(result)


def _geometry(result: "stbf.Maps") -> None:
    summary = result.summary()
    say(map_words.maps_in_words(summary))
    say()
    show_rows(map_words.area_rows(summary))
    if result.over_window:
        say()
        say(map_words.window_in_words(summary))
        show_rows(map_words.distance_rows(result.over_window.by_distance))


def cells(result: "stbf.Cells") -> None:
    summary = result.summary()
    if "site" in summary:
        show_setting(summary | {"options": {}})  # the next lines give the link
    say(network_words.layout_in_words(summary), "")
    show_rows(network_words.percentile_rows(summary))
    say("", network_words.interference_in_words(summary))


def atlas(result: "stbf.Atlas") -> None:
    show_setting(result.provenance)
    show_rows(map_words.latitude_rows(result))
    if result.gain_by_latitude is not None:
        say("", *table_lines(map_words.gain_rows(result.gain_by_latitude)), wrap=False)


def paper(result: "stbf.Paper") -> None:
    show_rows(paper_words.claim_rows(result.claims), prose=("Claim", "Found"))


def sweep(result: "stbf.Sweep") -> None:
    done = len(result.provenance["points"])
    say(sweep_words.sweep_headline(result), sweep_words.sweep_caption(result))
    show_rows(sweep_words.sweep_rows(result)[:_MOST_POINTS])
    more = " and every point" if done > _MOST_POINTS else ""
    say(
        f"{counted(done, 'point')} done, {result.reused} of them reused; {len(result.failures)} "
        f"failed. results.csv has every scheme{more}."
    )
