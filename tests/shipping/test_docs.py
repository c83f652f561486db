"""The manual says what the product does."""

import json
import re
import shlex
import shutil

import yaml

from tests.support import manual, namespaces
from tests.support.archives import cyfs_zip
from tests.support.harness import BUILD, SOURCE, Case, remove, write_files
from tests.support.ids import FILE
from tests.support.keys import Identity
from tests.support.manual import blocks
from tests.support.marks import needs_tool, shipped_build_only
from tests.support.stack import Stack, table_of

DOCS = SOURCE / "docs"
PAGES = [SOURCE / "README.md", *sorted(DOCS.glob("*.md"))]


class Examples(Case):
    """The scratch folder stands for a clone. tests/host follows the owner's tutorial."""

    finds_leaks = False  # some pages run a sandbox

    def setUp(self):
        super().setUp()
        namespaces.enter(self, namespaces.NETWORK, as_oneself=True)
        self.copy_fixtures()
        (self.dir / "build").symlink_to(BUILD)
        shutil.copytree(DOCS, self.dir / "docs")

    def follow(self, page):
        """Commands that name /cyfs get the scratch root in its place."""
        steps, root = manual.steps_of(page), str(self.root)
        self.assertTrue(steps, page.name)
        script = re.sub(r"(?<![\w.])/cyfs\b", root, manual.script_of(steps))
        output = self.execute(["bash", "-c", script], None).out
        manual.assert_printed(self, steps, output.replace(root, "/cyfs"))

    def test_the_tour(self):
        self.follow(SOURCE / "README.md")

    def follow_reference_pages(self, with_graphviz):
        self.env.update(PATH=f"{BUILD}:{self.env['PATH']}", DECAPP_ROOT=str(self.root))
        followed = 0
        for page in PAGES[1:]:
            commands = "".join(blocks(page, "console"))
            is_reference = commands and not page.name.startswith(("tutorial-", "stack"))
            if is_reference and ("| dot " in commands) == with_graphviz:
                remove(self.root)
                self.follow(page)
                followed += 1
        self.assertGreater(followed, 0)

    def test_the_reference_pages(self):
        self.follow_reference_pages(False)

    @needs_tool
    def test_the_reference_pages_that_draw_with_graphviz(self):
        self.follow_reference_pages(True)

    def test_taking_over_from_app_manager(self):
        self.env["PATH"] = f"{BUILD}:{self.env['PATH']}"
        self.execute([self.fixtures / "lay-out-ood.sh", self.root])
        stack = Stack(self.root, port=1318, gateway_port=1318)
        self.addCleanup(stack.stop)
        (dump,) = self.fixtures.glob("global-state/*")
        stack.tables[dump.stem] = table_of(json.loads(dump.read_text()))
        self.follow(DOCS / "stack.md")

    @shipped_build_only
    def test_the_authors_tutorial_and_the_steps_of_its_workflow(self):
        self.follow(DOCS / "tutorial-author.md")
        diary, checkout = self.dir / "diary", self.dir / "checkout"
        self.execute(["git", "clone", diary, checkout])
        workflow = yaml.safe_load((diary / ".github/workflows/app.yml").read_text())
        _, checking, signing = workflow["jobs"]["app"]["steps"]
        key = self.dir / "keys/people"
        secrets = {
            suffix.upper(): self.execute(["base64", f"{key}.{suffix}"]).out
            for suffix in ("desc", "sec")
        }
        self.assertEqual(secrets.keys(), signing["env"].keys())
        for step, env, expected in (
            (checking, {}, "permissions.lock is up to date"),
            (signing, secrets, "diary.zip: valid, signed by"),
        ):
            done = self.execute(["bash", "-ec", step["run"]], cwd=checkout, env={**self.env, **env})
            self.assertIn(expected, done.out)
        self.configure("signatures: required")
        self.assertEqual(self.codes("install", checkout / "diary.zip", "--yes"), [])

        # A folder of the form that `cyfs pack` writes stands in for its output.
        service = cyfs_zip(
            {"package.cfg": (diary / "service_package.cfg").read_text(), "src/main.js": ""}
        )
        write_files(diary / "dist/service", {"x86_64-unknown-linux-gnu.zip": service})
        script = manual.script_with(DOCS / "ci.md", "dist")
        env = {**self.env, "PATH": f"{diary}/tools:{self.env['PATH']}"}
        acl = (diary / "acl.cfg").read_text()
        for shipped, status in (acl, 0), (acl.replace("r-x", "rwx"), 1), ("", 1):
            write_files(diary, {"dist/acl/acl.cfg": shipped})
            self.execute(["bash", "-ec", script], status, cwd=diary, env=env)

    @shipped_build_only
    def test_the_librarys_tutorial(self):
        page = DOCS / "tutorial-library.md"
        self.follow(page)
        for excerpt in blocks(page, "c"):
            self.assertIn(excerpt, (DOCS / "manager.c").read_text())


class Docs(Case):
    finds_leaks = False  # the demo runs a sandbox

    def test_the_demo_runs(self):
        self.assertIn("allows more", self.execute([self.fixtures / "demo.sh", self.decapp]).out)

    def test_the_sample_files_are_valid(self):
        self.cli(
            "validate",
            "--strict",
            self.write("acl.cfg", blocks(DOCS / "permissions.md", "toml")[0]),
        )
        self.cli(
            "validate",
            "fixtures/backup",
            "--config",
            self.write("c.yaml", blocks(DOCS / "commands.md", "yaml")[0]),
        )

    def test_the_librarys_guide_names_only_what_the_header_has(self):
        named = set(re.findall(r"`(decapp_\w+)`", (DOCS / "tutorial-library.md").read_text()))
        header = (SOURCE / "installer/include/decapp.h").read_text()
        self.assertIn("decapp_plan_apply", named)
        self.assertEqual(named - set(re.findall(r"\w+", header)), set())

    def test_the_librarys_example_runs(self):
        said = self.execute([BUILD / "tests/guard", self.root, "fixtures/notes", "notes"]).out
        self.assertEqual(said, "/shared/today: allowed (path)\n/secret: denied (default)\n")

    def test_every_diagnostic_code_is_listed_with_its_meaning(self):
        source = (SOURCE / "acl/support/codes.h").read_text().replace("\\\n", "")
        listed = re.findall(
            r"^\| `(.*)` \| (.*) \|$", (DOCS / "diagnostics.md").read_text(), re.M
        )
        self.assertEqual(listed, re.findall(r'X\(\w+,\s*"(.*?)",\s*"(.*?)"\)', source))

    def commands(self):
        commands = re.findall(r"^  ([a-z]+(?: [a-z]+)?) ", self.cli("--help").out, re.M)
        self.assertIn("selector add", commands)
        return commands

    def test_every_command_is_listed_and_has_help(self):
        for command in self.commands():
            self.assertIn(f"`{command}`", (DOCS / "commands.md").read_text())
            text = self.cli("help", *command.split()).out
            self.assertIn(f"Usage: decapp {command} ", text)

    def test_the_help_keeps_each_summary_apart_from_its_usage(self):
        for command in "", *self.commands():
            text = self.cli("help", *command.split()).out
            for row in re.findall(r"^  (?!decapp).*", text, re.M):
                self.assertRegex(row, r"^.{26}  \S|^  [a-z-]+ [^a-z]*$")

    def lay_out_for_examples(self):
        """A project as the working folder, with the files and the root that the examples name."""
        self.copy_fixtures()
        work = shutil.copytree(self.fixtures / "notes", self.dir / "work")
        Identity(self.dir / "keys")
        for name in "notes", "backup", "global-state":
            shutil.copytree(self.fixtures / name, work / name)
        for name in "gateway.log", "permissions.yaml":
            shutil.copy(self.fixtures / name, work)
        self.write("work/old/acl.cfg", (work / "acl.cfg").read_text())
        self.cli("pack", work, "--output", work / "notes.zip")
        manifest = json.loads((work / "cyfs.config.json").read_text())
        del manifest["app_id"]  # the key gives it
        self.write("work/cyfs.config.json", json.dumps(manifest))
        self.write("work/.cyfs/owner.json", json.dumps({"all": str(self.dir / "keys/people")}))
        stack = Stack(self.dir)
        self.addCleanup(stack.stop)
        self.configure(f"stack: {stack.url}\nsandbox: {{network: none}}")
        self.install(version="0")
        self.cli("install", "fixtures/notes", "--yes")
        self.cli("install", "fixtures/backup", "--defer")
        self.cli("object", "put", "notes", FILE)
        return work

    def test_each_example_in_the_help_does_what_it_is_for(self):
        work = self.lay_out_for_examples()
        # With no programs on PATH, these cannot reach this machine's systemd.
        needs_systemd = "install", "start"
        # These take away what another example needs.
        last = "access remove", "selector remove", "access clear", "selector clear", "object remove"
        last += "rollback", "uninstall"
        for command in [it for it in self.commands() if it not in last] + list(last):
            text = self.cli("help", *command.split()).out
            example = re.search(rf"^Example:\n  decapp ({command}.*)", text, re.M)[1]
            arguments = shlex.split(example.replace(" ID", f" {FILE}").replace("/cyfs", "../root"))
            if command in needs_systemd:
                done = self.cli(*arguments, status=4, cwd=work, env={**self.env, "PATH": "/none"})
                self.assertIn("error[systemd]", done.err)
            elif command == "restart":  # the example app's service has ended
                self.assertIn("error[not-running]", self.cli(*arguments, status=1).err)
            else:
                self.cli(*arguments, cwd=work, env={**self.env, "EDITOR": "true"})

    def test_links_between_pages_lead_somewhere(self):
        for page in PAGES:
            for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
                text = (page.parent / (file or page.name)).read_text(errors="replace")
                headings = re.findall(r"^#+ (.*)", text.lower(), re.M)
                anchors = [re.sub(r"[^\w -]", "", it).replace(" ", "-") for it in headings]
                self.assertIn(anchor, ["", *anchors], page.name)
