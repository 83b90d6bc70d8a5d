"""Further units and spellings that input may use. Output never uses them."""

import re
from collections.abc import Mapping

from leo_stbf.core.files import read_toml

_SIZES = {
    quantity: {word: size for words, size in spellings.items() for word in words.split()}
    for quantity, spellings in read_toml("units").items()
}
SECONDS, METRES, METRES_A_SECOND = _SIZES["seconds"], _SIZES["metres"], _SIZES["metres_a_second"]
_DECIMAL = r"(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)"


def size_among(word: str, units: Mapping[str, float]) -> float | None:
    """The size of the unit `word` on the scale of `units`, if both are time, length or speed."""
    word = word.lower()
    if "min" in units and word in SECONDS:
        return SECONDS[word] * units["s"]
    if "km" in units and word in METRES:
        return METRES[word] * units["m"]
    if "m/s" in units and (speed := word.replace("/", "")) in METRES_A_SECOND:
        return METRES_A_SECOND[speed] * units["m/s"]
    return None


def compound_seconds(text: str) -> float | None:
    """The length of "1h30m", "1:30:00", "2 days, 1:30:00" or "PT1H30M"; None for anything else.

    Larger units must come first. "1:30" and "1h30" omit a unit, so they are not read.
    """
    text = text.lower()
    # In ISO 8601 an M before the T is a month, which has no fixed length.
    if standard := re.fullmatch(r"p((?:[0-9.]+[wd])*)(?:t((?:[0-9.]+[hms])+))?", text):
        text = standard[1] + (standard[2] or "")
    text, clock = re.subn(r"([0-9]):([0-5][0-9]):([0-5][0-9](?:\.[0-9]+)?)$", r"\1h\2m\3s", text)
    term = rf"({_DECIMAL}) ?([a-zμµ]+)(?:,? and |,? |)"
    if len(text) > 100 or not re.fullmatch(f"(?>{term})+", text):
        return None
    terms = [(float(count), SECONDS.get(unit, 0)) for count, unit in re.findall(term, text)]
    sizes = [size for _, size in terms]
    if not all(sizes) or sizes != sorted(set(sizes), reverse=True):
        return None
    if len(terms) == 1 and not (standard or clock):
        return None
    return float(f"{sum(count * size for count, size in terms):.15g}")
