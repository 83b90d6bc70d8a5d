"""Numbers with a decimal point or comma, grouped digits and perhaps a unit."""

import re
from collections.abc import Iterable

from leo_stbf.core.errors import InputError
from leo_stbf.core.tables import read_number

_TWO_WAYS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_WITH_UNIT = re.compile(r"([-+]?[.,]?[0-9](?:[0-9.,]|[ '’][0-9])*+(?:[eE][-+]?[0-9]+)?) *(.*)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([., '’])[0-9]{3}(?:\1[0-9]{3})*(?:(?!\1)[.,][0-9]*)?")


def split_unit(text: str) -> tuple[str, str]:
    """The number and the unit of "1,609 ft". Text without a leading number gives (text, "")."""
    match = _WITH_UNIT.fullmatch(text)
    return (match[1], match[2]) if match else (text, "")


def reads_two_ways(number: str) -> bool:
    """Whether the point or comma, as in 1.609, could mark either decimals or thousands."""
    return bool(_TWO_WAYS.fullmatch(number))


def decimal_marks(angles: Iterable[str], others: Iterable[str] = ()) -> set[str]:
    """The decimal marks that these cells use. In an angle, a mark never groups thousands."""
    numbers = (split_unit(cell)[0] for cell in others)
    telling = [*angles, *(_ungrouped(number) for number in numbers if not reads_two_ways(number))]
    return {mark for cell in telling for mark in re.findall(r"[0-9]([.,])[0-9]", cell)}


def read_grouped(number: str, name: str, marks: set[str]) -> float:
    """A finite number whose digits may be grouped. `marks` are the file's decimal marks."""
    if unclear := _TWO_WAYS.fullmatch(number):
        mark = unclear[1]
        if len(marks) != 1:
            raise InputError(
                f"{name} {number!r} could be thousands or a decimal. "
                f"Write {number.replace(mark, '')} or {number}0"
            )
        return read_number(number if mark in marks else number.replace(mark, ""), name)
    return read_number(_ungrouped(number), name)


def _ungrouped(number: str) -> str:
    grouped = _GROUPED.fullmatch(number)
    return number.replace(grouped[1], "") if grouped else number
