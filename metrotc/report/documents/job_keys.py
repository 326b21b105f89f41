"""Warnings for a customer, who has never seen the job file."""

import re
from collections.abc import Collection

from metrotc.jobs.input_values import key_in_words, name_in_words

KEY_IN_TEXT = re.compile(
    r"`(?P<name>[^`]*)`"
    r"|(?<![\w./\\-])(?P<dotted>[a-z_]{3,}(?:\.[^\W\d]\w*)+)(?![\w/\\-])"
    r"|\[\[?(?P<table>[a-z_]{3,})\]\]?"
    r"|\b(?P<setting>[a-z_]{3,}) = (?=[\"{\[]|true|false)"
    r"|(?<!\w)'[^']*'(?!\w)"  # a user's own words
)
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def without_job_keys(warning: str, files: Collection[str]) -> str:
    """The first sentence, with its keys in words, and each later one that names no key.

    A later sentence that names a key tells the laboratory how to change the job.

    Args:
        warning: What was found, and then what to do about it.
        files: The names of the input files, which may look like keys.
    """

    def in_words(found: re.Match[str]) -> str:
        if found.lastgroup is None or any(found[0] in file for file in files):
            return found[0]
        key = found[found.lastgroup]
        if "." in key:
            return f"{'the' if found.start() else 'The'} input “{key_in_words(key)}”"
        return name_in_words(key) + (" " if found.lastgroup == "setting" else "")

    finding, *others = _SENTENCE_END.split(warning)
    kept = (sentence for sentence in others if KEY_IN_TEXT.sub(in_words, sentence) == sentence)
    return " ".join([KEY_IN_TEXT.sub(in_words, finding), *kept])
