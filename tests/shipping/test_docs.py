"""The manual says what the product does."""

import json
import re
import shlex

from tests.support import namespaces
from tests.support.harness import BUILD, SOURCE, Case, remove
from tests.support.ids import FILE
from tests.support.stack import Stack, table_of

PAGES = [SOURCE / "README.md", *sorted(SOURCE.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", page.read_text(), re.M | re.S)


class Docs(Case):
    finds_leaks = False  # some pages run a sandbox

    def replay(self, transcript):
        """What a terminal would show for the transcript's commands."""
        env = {**self.env, "PATH": f"{BUILD}:{self.env['PATH']}", "DECAPP_ROOT": "root"}
        commands = re.findall(r"^\$ (.*)", transcript, re.M)
        return "".join(
            f"$ {line}\n" + self.execute(["bash", "-c", f"exec 2>&1; {line}"], None, env=env).out
            for line in commands
        ).replace(f"{self.dir}/", "")

    def each_page(self):
        """Gives each a fresh root, and a stand-in at the stack's address in our own network."""
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)
        for page in PAGES:
            remove(self.root)
            stack = Stack(self.root, port=1318, gateway_port=1318)
            (dump,) = self.fixtures.glob("global-state/*")
            stack.tables[dump.stem] = table_of(json.loads(dump.read_text()))
            yield page
            stack.stop()

    def test_every_transcript_is_what_its_commands_print(self):
        self.assertTrue(blocks(PAGES[0], "console"))
        for page in self.each_page():
            for transcript in blocks(page, "console"):
                self.assertEqual(self.replay(transcript), transcript, page.name)

    def test_the_demo_runs(self):
        self.assertIn("allows more", self.execute([self.fixtures / "demo.sh", self.decapp]).out)

    def test_the_sample_files_are_valid(self):
        self.cli(
            "validate",
            "--strict",
            self.write("acl.cfg", blocks(SOURCE / "docs/acl-files.md", "toml")[0]),
        )
        self.cli(
            "validate",
            "fixtures/backup",
            "--config",
            self.write("c.yaml", blocks(SOURCE / "docs/commands.md", "yaml")[0]),
        )

    def test_the_librarys_guide_names_only_what_the_header_has(self):
        named = set(re.findall(r"`(decapp_\w+)`", (SOURCE / "docs/library.md").read_text()))
        header = (SOURCE / "installer/include/decapp.h").read_text()
        self.assertIn("decapp_plan_apply", named)
        self.assertEqual(named - set(re.findall(r"\w+", header)), set())

    def test_the_librarys_example_runs(self):
        said = self.execute([BUILD / "tests/guard", self.root, "fixtures/notes", "notes"]).out
        self.assertEqual(said, "/shared/today: allowed (path)\n/secret: denied (default)\n")

    def test_every_diagnostic_code_is_listed_with_its_meaning(self):
        source = (SOURCE / "acl/support/codes.h").read_text().replace("\\\n", "")
        listed = re.findall(
            r"^\| `(.*)` \| (.*) \|$", (SOURCE / "docs/diagnostics.md").read_text(), re.M
        )
        self.assertEqual(listed, re.findall(r'X\(\w+,\s*"(.*?)",\s*"(.*?)"\)', source))

    def test_every_command_is_listed_and_has_help(self):
        commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?) ", self.cli("--help").out, re.M)
        self.assertIn("selector add", commands)
        for command in commands:
            self.assertIn(f"`{command}`", (SOURCE / "docs/commands.md").read_text())
            text = self.cli("help", *command.split()).out
            self.assertIn(f"Usage: decapp {command} ", text)
            example = re.search(rf"^Example:\n  decapp ({command}.*)", text, re.M)[1]
            arguments = shlex.split(example.replace(" ID", f" {FILE}").replace("/cyfs", "root"))
            self.cli("install", "fixtures/notes")
            self.cli("install", "fixtures/backup", "--yes")
            # With no programs on PATH, `start` cannot reach this machine's systemd.
            problem = self.cli(*arguments, status=None, env={**self.env, "PATH": "/none"}).err
            self.assertNotRegex(problem, r"\[usage\]: (?!the host configuration names no)", example)

    def test_links_between_pages_lead_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                text = (page.parent / (file or page.name)).read_text(errors="replace")
                headings = re.findall(r"^#+ (.*)", text, re.M)
                self.assertIn(
                    anchor, ["", *(text.lower().replace(" ", "-") for text in headings)], page.name
                )
