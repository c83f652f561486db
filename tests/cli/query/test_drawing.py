"""`rules --format dot`, as Graphviz reads it."""

from xml.etree import ElementTree

from tests.support.harness import HOSTILE, Case, grant, request
from tests.support.ids import NOTES
from tests.support.marks import needs_tool


@needs_tool
class Drawing(Case):
    def test_graphviz_renders_who_reaches_whom(self):
        self.install(
            'a"] x [\\', grant("/public") + f"[{NOTES}.specified]\n'{HOSTILE}' = {{access = 'r--'}}"
        )
        self.cli("install", self.project("backup", request(NOTES, "/b", "rw-")), "--defer")
        picture = self.execute(
            ["dot", "-Tsvg"], input=self.cli("rules", "--format", "dot").stdout
        ).stdout
        texts = [
            " ".join(node.text.split())
            for node in ElementTree.fromstring(picture).findall(".//{*}text")
        ]
        self.assertCountEqual(
            texts,
            [
                'a"] x [\\',
                "any app",
                "backup",
                NOTES,
                f"{HOSTILE}/ r-- other-zone",
                "/public/ r-- friend-zone",
                "/b/ rw- other-zone",
                "(pending)",
            ],
        )
