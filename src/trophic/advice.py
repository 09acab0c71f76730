"""Advice that names an option in the words of whoever reads it: `--set` in the shell, `set` in Python.

Every message is written once, with the command's flags. Outside the command, `advice` rewrites them:

    --effort -1: expected ...     effort=-1: expected ...
    free it with --set a=NUMBER   free it with set="a=NUMBER"
    try a larger --effort         try a larger `effort`

Errors, and the reasons and notes of results, pass through `advice` by themselves. A text view calls it on any
note of its own, before wrapping. JSON and files keep the flags, so they do not depend on who wrote them.

A user's own text is left alone wherever messages put it: in quotes, on an indented line, or in the place
that opens a message, up to its first colon. A flag that is not listed here is left alone too.
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SWITCHES = {"all", "bounds", "follow", "grey", "spectrum", "strobe", "symbolic", "token"}
# A message quotes one entry of these.
_COLLECTIONS = {
    "below",
    "hold",
    "init",
    "keep",
    "margin",
    "remove",
    "scale",
    "section",
    "set",
    "vary",
    "window",
}
_VALUES = {"effort", "layer", "minimise", "plane", "points", "port", "samples", "scheduler", "seed", "starts"}
_VALUES |= {"maxima", "paths", "risk", "store", "threads", "time-limit", "tolerance", "until", "want"}
_VALUES |= {"dpi", "font-size", "letters", "log", "size", "species", "title", "xlim", "ylim"}
_COLLECTIONS |= {"column", "replicate", "sheet", "where"}  # for reading data

_COLLECTIONS |= {"bound", "errors", "fix", "free"}
_VALUES |= {"draws", "panels", "zeros"}
_NAMES = "|".join(sorted({*_SWITCHES, *_COLLECTIONS, *_VALUES, "out", "json"}))
_FLAG = rf"--(?P<flag>{_NAMES})(?![\w-])"
_WORD = r"(?<=--want )\w+|(?<=--section )season"  # values that would otherwise read as part of the sentence
_EXAMPLE = rf"""(?: (?P<example>"[^"\n]*"|FILE\.\w+|\w+=\S*[^\s.,;]|{_WORD}))?"""
_USERS_OWN = r"""(?<!\w)'[^'\n]*'|"[^"\n]*"|\n +.*"""
_IN_A_SENTENCE = re.compile(rf"{_USERS_OWN}|(?<![^\s(]){_FLAG}{_EXAMPLE}")
_PLACE = re.compile(rf"(?:{_FLAG})?(?P<rest>.*?): ")

_in_the_shell = False  # not a context variable, because the command's threads must see it too


@contextmanager
def shell_words() -> Iterator[None]:
    """While the command runs, advice keeps its flags."""
    global _in_the_shell
    before, _in_the_shell = _in_the_shell, True
    try:
        yield
    finally:
        _in_the_shell = before


def advice(message: str) -> str:
    """The message for its present reader."""
    return message if _in_the_shell else _reworded(message, _as_argument)


def with_flags(message: str) -> str:
    """A result's reason or note as files hold it, which must not depend on who saved them."""
    message = re.sub(rf'(?<![^\s(])({_NAMES})="([^"\s]+)"', r"--\1 \2", message)
    return re.sub(rf"`({_NAMES})`", r"--\1", message)


def without_dashes(message: str) -> str:
    """The message for the author of a study file, where an option is a bare key."""
    return _reworded(message, lambda name, example, opens: f"{name} {example}" if example else name)


def _reworded(message: str, spelled: Callable[[str, str, bool], str]) -> str:
    """`spelled` gets an option's name, the value shown with it, and whether the two open the message."""

    def in_a_sentence(found: re.Match[str]) -> str:
        return spelled(found["flag"], found["example"] or "", False) if found["flag"] else found[0]

    if "--" not in message:
        return message
    opening = ""
    if place := _PLACE.match(message):
        opening = spelled(place["flag"], place["rest"][1:], True) + ": " if place["flag"] else place[0]
        message = message[place.end() :]
    return opening + _IN_A_SENTENCE.sub(in_a_sentence, message)


def _as_argument(flag: str, example: str, opens: bool) -> str:
    name = flag.replace("-", "_")
    if flag in _SWITCHES:
        return f"{name}=True {example}".rstrip()
    if opens:
        return f"{name}{' ' if flag in _COLLECTIONS else '='}{example}" if example else name
    quoted = '"' + example.strip('"') + '"'
    if flag == "json":
        return '.save("FILE.json")'
    if flag == "out":
        return f".save({quoted if example else ''})"
    return f"{name}={quoted}" if example else f"`{name}`"
