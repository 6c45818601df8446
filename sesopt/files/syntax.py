"""Explain an error of the YAML parser, at the line that has to change."""

import re
from contextlib import suppress

from ruamel.yaml import YAML, tokens
from ruamel.yaml.error import MarkedYAMLError, YAMLError

from sesopt.errors import InputError, Location

MAX_DEPTH = 50
QUOTES = "YAML splits text at a comma or a bracket inside {...} and [...]; put this in quotes"

_INVALID = "this is not valid YAML"
_NO_COLON = "a key needs a colon and a space after it, as in 'key: value'"
_OPEN_QUOTE = "a quote that opens here is not closed"
_CLOSERS = {
    tokens.FlowSequenceStartToken: tokens.FlowSequenceEndToken,
    tokens.FlowMappingStartToken: tokens.FlowMappingEndToken,
}

_Mistake = tuple[str, int]  # a cause, and its line from 0


def syntax_error(error: YAMLError, text: str, file: str) -> InputError:
    """Turn the parser's error into an InputError, with a hint for the common mistakes."""
    if isinstance(error, MarkedYAMLError) and (mark := error.problem_mark or error.context_mark):
        cause, line = _mistake(error, text, mark.line)
    else:
        cause = f"{_INVALID}: {str(error).splitlines()[0]}"
        line = text.count("\n", 0, getattr(error, "position", 0))
    return InputError(cause, Location(file, line + 1))


def _mistake(error: MarkedYAMLError, text: str, line: int) -> _Mistake:
    """The parser gave up at `line`, which may be far below the mistake."""
    cause = f"{_INVALID}: {error.problem or error.context}"
    context = error.context or ""
    lines = [*text.split("\n"), ""]
    if type(error).__name__ == "MaxDepthExceededError":
        return f"the file is nested deeper than the limit of {MAX_DEPTH} levels", line
    if "version" in cause and (directive := re.search(r"(?m)^%YAML.*", text)):
        cause = f"{directive[0]} is no version of YAML that can be read; remove this line"
        return cause, text.count("\n", 0, directive.start())
    if "quoted scalar" in context and "unexpected" in cause:
        return _OPEN_QUOTE, error.context_mark.line
    if "simple key" in context:
        return _NO_COLON, error.context_mark.line
    if "\t" in lines[line]:
        return f"{cause}; use spaces, not tabs", line
    scanned = _scan(text)
    if (start := _quote_that_ends_on(line, scanned)) is not None:
        return _OPEN_QUOTE, start
    if "flow" in context:
        return _in_brackets(scanned, lines[line], line, error.context_mark.line)
    if "mapping values" in cause and re.fullmatch(r" *\w+:\S(?!.*: ).*", lines[line - 1]):
        return _NO_COLON, line - 1
    if "mapping values" in cause or "block" in context:
        cause += "; check the indentation, and put text that holds ': ' or starts with [ in quotes"
    return cause, line


def _in_brackets(scanned: list[tokens.Token], source: str, line: int, start: int) -> _Mistake:
    """`start` is the line of the list, mapping or value that the parser was reading."""
    bracket = _unclosed_bracket(scanned)
    if bracket and bracket.start_mark.line <= line:
        return "a bracket or brace that opens here is not closed", bracket.start_mark.line
    if start < line and _lacks_comma_before(line, scanned):
        return "a comma is missing before this line", line
    return f"{QUOTES}: {source.strip()}", line


def _scan(text: str) -> list[tokens.Token]:
    """The tokens, as far as the text can be split into them."""
    scanned = []
    with suppress(Exception):  # ruamel leaves some mistakes to an assertion, or to chr()
        for token in YAML(typ="safe", pure=True).scan(text):
            scanned.append(token)
    return scanned


def _quote_that_ends_on(line: int, scanned: list[tokens.Token]) -> int | None:
    """The first line of a quoted text that has run on to the next quote in the file."""
    for token in scanned:
        is_quoted = isinstance(token, tokens.ScalarToken) and token.style in ("'", '"')
        if is_quoted and token.start_mark.line < token.end_mark.line == line:
            return int(token.start_mark.line)
    return None


def _unclosed_bracket(scanned: list[tokens.Token]) -> tokens.Token | None:
    """The innermost one that is open at the end, or at a closing one of the other kind."""
    opened = []
    for token in scanned:
        if type(token) in _CLOSERS:
            opened.append(token)
        elif opened and type(token) in _CLOSERS.values():
            if type(token) is not _CLOSERS[type(opened[-1])]:
                break
            opened.pop()
    return opened[-1] if opened else None


def _lacks_comma_before(line: int, scanned: list[tokens.Token]) -> bool:
    """Whether a value is the last thing on the lines above, and no closing bracket follows it."""
    above = [each for each in scanned if each.start_mark.line < line]
    closers = tuple(_CLOSERS.values())
    ends_in_value = bool(above) and isinstance(above[-1], (tokens.ScalarToken, *closers))
    following = next(iter(scanned[len(above) :]), None)
    return ends_in_value and not isinstance(following, (tokens.FlowEntryToken, *closers))
