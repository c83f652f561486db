"""Includes point down, no files include each other, and a header declares its own file."""

import graphlib
import re
import unittest

from tests.support.harness import SOURCE

LEVELS = [
    ["cli", "library"],
    ["render"],
    ["actions"],
    ["sync"],
    ["change"],
    ["package", "store", "sandbox", "stack"],
    ["host"],
    ["system"],
    ["include"],
]
LEVEL_OF = {folder: level for level, folders in enumerate(LEVELS) for folder in folders}
FILES = {
    path.relative_to(SOURCE): path.read_text()
    for layer in ("acl", "manifest", "registry", "installer")
    for path in (SOURCE / layer).rglob("*.[ch]")
}


def includes(text):
    return re.findall(r'^#include "(.*)\.h"', text, re.M)


class Layout(unittest.TestCase):
    def test_the_installers_folders_point_down_only(self):
        for path, text in FILES.items():
            if path.parts[0] != "installer":
                continue
            own = path.parts[1]
            self.assertIn(own, LEVEL_OF, f"{path} is in no known folder")
            for layer, folder, *_ in (name.split("/") for name in includes(text)):
                if layer == "installer" and folder != own:
                    self.assertGreater(LEVEL_OF[folder], LEVEL_OF[own], f"{path} sees {folder}")

    def test_no_files_include_each_other(self):
        graph = graphlib.TopologicalSorter()
        for path, text in FILES.items():
            own = str(path.with_suffix(""))
            graph.add(own, *set(includes(text)) - {own})
        graph.prepare()

    def test_a_header_declares_only_what_its_file_defines(self):
        function = r"^(?!static|typedef|_)\w[\w *]*?\b([a-z_0-9]+)\("
        for path, text in FILES.items():
            if path.suffix == ".h" and path.name != "decapp.h":
                defined = re.findall(function, FILES.get(path.with_suffix(".c"), ""), re.M)
                internal = [name for name in defined if not name.startswith("decapp_")]
                self.assertCountEqual(re.findall(function, text, re.M), internal, path)
