"""Plain text from docstrings and help, made safe for Markdown."""

import re


def markdown(text: str) -> str:
    """On one line, with Markdown's own marks escaped outside code spans."""
    parts = re.split(r"(`[^`]*`)", " ".join(text.split()))
    parts[::2] = [_plain(part) for part in parts[::2]]
    return "".join(parts)


def _plain(text: str) -> str:
    text = re.sub(r"\*(\w+)\*", r"_\1_", text)
    text = re.sub(r"([*<$\\])", r"\\\1", text)
    text = re.sub(r"\bdocs/([\w-]+\.md)", r"[\1](\1)", text)
    return re.sub(r"(?<![\w-])(--[a-z][a-z0-9-]*)", r"`\1`", text)
