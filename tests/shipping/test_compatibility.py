"""Each released format's stored root opens whole."""
import json

from tests.support.harness import Case, write_files
from tests.support.ids import BACKUP, NOTES, OTHER


class Format1(Case):
    def setUp(self):
        super().setUp()
        self.stored_root = self.fixtures / "format-1"
        self.root.mkdir()
        for name, entry in json.loads((self.stored_root / "files.json").read_text()).items():
            (self.root / name).parent.mkdir(parents=True, exist_ok=True)
            if "link" in entry:
                (self.root / name).symlink_to(entry["link"])
            else:
                write_files(self.root, {name: entry["text"]})
                (self.root / name).chmod(int(entry["mode"], 8))
        with self.registry() as registry:
            registry.executescript((self.stored_root / "registry.sql").read_text())

    def assert_includes(self, found, promised):
        """Later releases may add fields."""
        if isinstance(promised, dict):
            for key, value in promised.items():
                self.assert_includes(found[key], value)
        elif isinstance(promised, list):
            for item, value in zip(found, promised, strict=True):
                self.assert_includes(item, value)
        else:
            self.assertEqual(found, promised)

    def test_the_commands_say_what_they_said(self):
        # A dry run opens no socket, so the address is never used.
        self.write("stack.yaml", "stack: http://stack.invalid")
        for line in (self.stored_root / "answers.jsonl").read_text().splitlines():
            arguments, promised = json.loads(line)
            with self.subTest(arguments):
                self.assert_includes(
                    json.loads(self.cli(*arguments, "--format", "json", status=None).out), promised
                )

    def test_what_no_command_shows_is_there_too(self):
        self.assertTrue((self.root / "data/app" / OTHER).exists())
        self.cli("verify")
        self.assertEqual(list(self.root.rglob(OTHER)), [], "the purge was not finished")
        self.cli("rollback", BACKUP, "--yes")
        self.assertEqual(self.states(BACKUP)["/withdrawn/"], "pending", "a revocation was lost")
        self.cli("uninstall", NOTES)
        self.cli("verify")
