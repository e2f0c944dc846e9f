"""Keeps users' text from running as a formula when a spreadsheet opens our CSV files."""

_TRIGGERS = ("=", "+", "-", "@", "\t", "\r")


def guard(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would compute."""
    return "'" + text if text.lstrip("'").startswith(_TRIGGERS) else text


def unguard(text: str) -> str:
    """The exact inverse of `guard`."""
    return text[1:] if text.startswith("'") and text.lstrip("'").startswith(_TRIGGERS) else text
