"""Reads a printed command as the user's shell would."""

import re
import shlex
import sys

WINDOWS_WORD = re.compile(r"""'(?:[^']|'')*'|"[^"]*"|\S+""")


def unquoted(word):
    if word.startswith("'"):
        return word[1:-1].replace("''", "'")
    if word.startswith('"'):
        return re.sub(r"(\\+)\1$", r"\1", word[1:-1])
    return word


def words_of(command, system=sys.platform):
    if system == "win32":
        return [unquoted(word) for word in WINDOWS_WORD.findall(command)]
    return shlex.split(command)
