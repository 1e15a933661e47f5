"""Arguments as they are typed, alike in sh, PowerShell and cmd.exe wherever there is such a way."""

import re
import shlex

# What sh or PowerShell would still act on between double quotes, and a backslash that would escape the last of them.
_NEEDS_SINGLE_QUOTES = re.compile(r'[`"“”„]|\$(?! |$)|!(?![= ]|$)|\\[\\$]|\\$')
_WINDOWS_PATH = re.compile(r"\\\\|[A-Za-z]:\\|\.\.?\\|[^=]*\\$")


def quoted(word: str) -> str:
    """cmd.exe knows only double quotes, so single ones are the last resort."""
    if re.fullmatch(r"[\w%+=:./-]+", word):
        return word
    if _NEEDS_SINGLE_QUOTES.search(word) and _WINDOWS_PATH.match(word):
        word = word.replace("\\", "/")
    return shlex.quote(word) if _NEEDS_SINGLE_QUOTES.search(word) else f'"{word}"'
