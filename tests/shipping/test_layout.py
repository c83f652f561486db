"""The source is laid out as docs/architecture.md says."""

import graphlib
import re
import unittest
from pathlib import Path

from tests.support.harness import SOURCE

# The folders in each of these, from the top level down. A folder may include only those on lower
# levels, and no source file may lie directly beside them.
LEVELS = {
    "installer": [
        ["cli", "library"],
        ["render"],
        ["actions"],
        ["transaction"],
        ["sync"],
        ["change"],
        ["service"],
        ["package", "store", "sandbox", "stack"],
        ["host"],
        ["system"],
        ["include"],
    ],
    "installer/actions": [["apps", "rules", "query", "author", "service"]],
    "installer/package": [["unpack"], ["layout"], ["archive", "signature"], ["source"]],
}
FILES = {
    path.relative_to(SOURCE): path.read_text()
    for layer in ("acl", "manifest", "registry", "installer")
    for path in (SOURCE / layer).rglob("*.[ch]")
}
SOURCES = {path: text for path, text in FILES.items() if path.suffix == ".c"}


def includes(text):
    return re.findall(r'^#include "(.*)\.h"', text, re.M)


def code_of(text):
    """The text without its comments and strings."""
    return re.sub(r"""/\*.*?\*/|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'""", "", text, flags=re.S)


def functions(text):
    """Those that it defines or declares for other files, except the public API."""
    names = re.findall(r"^(?!static|typedef|_)\w[\w *]*?\b([a-z_0-9]+)\(", text, re.M)
    return [name for name in names if name != "main" and not name.startswith("decapp_")]


def folder_in(parent, path):
    """The first segment of `path` below `parent`, or None if it is elsewhere."""
    below = str(path).removeprefix(f"{parent}/")
    return None if below == str(path) else below.split("/")[0]


def family_header(path):
    """The header that is named for the file's folder."""
    return path.with_name(f"{path.parent.name}.h")


class Layout(unittest.TestCase):
    def test_the_installers_folders_point_down_only(self):
        for parent, levels in LEVELS.items():
            level_of = {name: level for level, names in enumerate(levels) for name in names}
            for path, text in FILES.items():
                own = folder_in(parent, path)
                if own is None:
                    continue
                self.assertIn(own, level_of, f"{path} is in no known folder")
                for folder in {folder_in(parent, name) for name in includes(text)} - {None, own}:
                    self.assertGreater(level_of[folder], level_of[own], f"{path} sees {folder}")

    def test_no_files_include_each_other(self):
        graph = graphlib.TopologicalSorter()
        for path, text in FILES.items():
            own = str(path.with_suffix(""))
            graph.add(own, *set(includes(text)) - {own})
        graph.prepare()

    def test_no_files_call_each_other(self):
        """Files that share a header could do that without any cycle of includes."""
        defined_in = {name: path for path, text in SOURCES.items() for name in functions(text)}
        graph = graphlib.TopologicalSorter()
        for path, text in SOURCES.items():
            called = defined_in.keys() & re.findall(r"(\w+)\(", code_of(text))
            graph.add(path, *{defined_in[name] for name in called} - {path})
        graph.prepare()

    def test_a_header_declares_only_what_its_file_or_its_family_defines(self):
        expected = {path: [] for path in FILES if path.suffix == ".h"}
        for path, text in SOURCES.items():
            header = path.with_suffix(".h")
            header = header if header in FILES else family_header(path)
            for name in functions(text):
                self.assertIn(header, expected, f"no header is there for {name} of {path}")
                expected[header].append(name)
        for header, names in expected.items():
            self.assertCountEqual(functions(FILES[header]), names, header)

    def test_only_the_command_prints(self):
        for path, text in FILES.items():
            if folder_in("installer", path) != "cli":
                found = re.findall(r"\b(printf|puts|perror|stdout|stderr)\b", code_of(text))
                self.assertEqual(found, ["printf"] if "define PRINTF" in text else [], path)

    def test_only_the_commands_part_of_a_message_names_an_option(self):
        """The library cuts off what follows FOR_CLI. A lone option is a program's argument."""
        string = r'"(?:\\.|[^"\\])*"'
        for path, text in FILES.items():
            if folder_in("installer", path) in ("cli", "render") or path.name == "codes.h":
                continue
            text = re.sub(r"/\*.*?\*/|'(\\.|[^'\\])'", "", text, flags=re.S)
            for statement in re.findall(rf"(?:{string}|[^;])+", text):
                for words in re.findall(string, statement.partition("FOR_CLI")[0]):
                    if " " in words and "--if-present" not in words:  # that is in a unit file
                        self.assertNotRegex(words, r"(?<![\w-])--[a-z]{3}", path)

    def test_the_manual_names_every_folder_and_only_what_exists(self):
        page = (SOURCE / "docs/architecture.md").read_text()
        for parent, levels in LEVELS.items():
            for name in (name for names in levels for name in names):
                self.assertIn(f"`{parent}/{name}`", page)
        for name in re.findall(r"`([\w/]+/\w+\.[ch])`", page):
            self.assertTrue(FILES.keys() & {Path(name), Path("installer", name)}, name)
