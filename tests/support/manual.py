"""Follows the examples on a page of the manual, as a reader would, in one shell.

A page gives two kinds of step. In a `console` block, a line that starts with `$ ` is a command, and
the lines below it are what it prints; there, `...` stands for any text. A block that comes right
after the words "Save this as `NAME`:" is written to that file.
"""

import re
import shlex

BLOCK = re.compile(r"(?:[Ss]ave\sthis\sas\s`([^`]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.M | re.S)
MARK = "\x1e"


def blocks(page, language):
    return [text for _, kind, text in BLOCK.findall(page.read_text()) if kind == language]


def script_with(page, word):
    """The page's one `sh` block that has this word."""
    (script,) = (it for it in blocks(page, "sh") if word in it)
    return script


def steps_of(page):
    """Each step as a command, and what it should print."""
    steps = []
    for name, language, text in BLOCK.findall(page.read_text()):
        if name:
            steps.append((f"printf %s {shlex.quote(text)} > {name}", ""))
        elif language == "console":
            parts = re.split(r"^\$ (.*)\n", text, flags=re.M)
            steps += zip(parts[1::2], parts[2::2])
    return steps


def script_of(steps):
    """Each step's output follows a mark."""
    return "exec 2>&1\n" + "".join(f"printf '{MARK}'\n{command}\n" for command, _ in steps)


def assert_printed(case, steps, output):
    for (command, expected), printed in zip(steps, output.split(MARK)[1:], strict=True):
        if not re.fullmatch(".*".join(map(re.escape, expected.split("..."))), printed, re.S):
            case.assertEqual(printed, expected, command)
