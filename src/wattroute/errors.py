"""The errors that users meet, and the help that goes into their messages."""

import os
import re
import shlex
from collections.abc import Iterable
from difflib import get_close_matches

_ON_WINDOWS = os.name == "nt"


class WattrouteError(Exception):
    """Base of every error that wattroute raises on purpose."""


class InputError(WattrouteError, ValueError):
    """A file, key or value cannot be used. The message says where, why and what to do."""


class UnsuitableError(InputError):
    """A policy cannot use the scenario's hardware or loads. Raised before the run begins."""


class PolicyError(WattrouteError):
    """A policy asked for the impossible, or stopped making progress."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them all."""
    known = sorted(choices)
    if nearest := get_close_matches(word.lower(), known, n=1):
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(known)}." if known else "Remove it."


def shell_word(text: str) -> str:
    """`text` as one word of a command, to paste into cmd.exe on Windows and a POSIX shell elsewhere."""
    plain = r"[\w+=:./\\-]+" if _ON_WINDOWS else r"[\w+=:./,%@-]+"
    if re.fullmatch(plain, text) and not text.startswith("="):  # zsh expands a leading "=".
        return text
    if not _ON_WINDOWS:
        is_special_in_double_quotes = re.search(r'["$`\\!]', text)
        return shlex.quote(text) if is_special_in_double_quotes else f'"{text}"'
    if text.count("%") > 1:  # cmd.exe expands %NAME% even in quotes, and its escape works only outside them.
        return "^%".join(shell_word(piece) if piece else "" for piece in text.split("%"))
    escaped = re.sub(r'(\\+)(?="|\Z)', r"\1\1", text)  # Backslashes would escape a quote that follows.
    return '"' + escaped.replace('"', '""') + '"'
