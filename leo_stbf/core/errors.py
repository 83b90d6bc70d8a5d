"""The exceptions and the warning that the package raises."""

import difflib
from collections.abc import Iterable
from typing import Any


class StbfError(Exception):
    """A failure whose message names the cause and the fix."""


class InputError(StbfError, ValueError):
    """An argument or a file is wrong."""


class NothingInViewError(StbfError):
    """No satellite, or too few, stand above the mask.

    `details` holds the provenance of the attempt and, where the sky is empty, `next_pass`.
    The message is the `reason`, and then any `advice`.
    """

    def __init__(
        self, message: str, details: dict[str, Any] | None = None, *, advice: str = ""
    ) -> None:
        super().__init__(f"{message} {advice}".rstrip())
        self.details, self.reason, self.advice = details or {}, message, advice


class StbfWarning(UserWarning):
    """The result is usable, but its reader should know of an assumption or a doubt."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest of `known`, with a leading space, or nothing."""
    close = difflib.get_close_matches(word, list(known), n=3)
    return f" Did you mean {' or '.join(map(repr, close))}?" if close else ""
