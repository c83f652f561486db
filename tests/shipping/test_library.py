"""Programs that were built against the headers of earlier releases."""

from tests.support.harness import BUILD, Case
from tests.support.ids import NOTES
from tests.support.keys import Identity

ALLOW_UNSIGNED, SCRIPTS_HOST = 128, 3


class Callers(Case):
    def manager(self, *args, status=0):
        return self.execute([BUILD / "tests/manager", self.root, *args], status).out

    def test_a_program_built_against_the_first_header_runs_unchanged(self):
        self.run_old_caller("old_caller")

    def test_so_does_one_built_against_the_second(self):
        self.run_old_caller("old_caller_2")

    def run_old_caller(self, name):
        program = BUILD / "tests" / name, self.root, "fixtures/notes", "fixtures/backup"
        self.assertEqual(
            self.execute(program).out.splitlines(),
            [
                "asked: install backup, /notes/ 1",
                "backup 1.0.0 sh src/main.sh",
                "notes 1.0.0 sh src/main.sh",
                "/public/ grant active",
                "/inbox/ grant active",
                "/notes/ request active",
                "/notes/ grant active",
            ],
        )

    def test_signers_downgrades_and_install_commands(self):
        signed = self.project(version="2", app_id=None)
        made = self.json("sign", signed, "--key", Identity(self.dir / "key", 2048).stem)
        self.assertEqual(self.manager("install", signed, 0, 0), f"notes {made['signed_by']}\n")
        plain = self.project(app_id=made["app_id"], service={"install": "touch made"})
        self.assertIn("unsigned", self.manager("install", plain, 0, 0, status=1))
        said = self.manager("install", plain, ALLOW_UNSIGNED, SCRIPTS_HOST)
        self.assertIn("downgrade", said)
        self.assertNotIn(made["signed_by"], said)
        self.assertTrue((self.root / "app" / made["app_id"] / "made").exists())

    def test_adopting(self):
        self.write(self.root / "app" / NOTES / "package.cfg", '{"version": "3"}')
        self.write(self.root / "etc/app-manager/app-manager.toml", "")
        self.assertIn("app-manager-owns", self.manager("adopt", NOTES, status=1))
        self.write(self.root / "etc/app-manager/app-manager.toml", f'[app]\nexclude = ["{NOTES}"]')
        self.manager("adopt", NOTES)
        self.assertEqual(self.versions(), {NOTES: "3"})
        self.assertIn("service/package.cfg", self.installed())
        self.assertEqual(list(self.root.glob(f"app/{NOTES}")), [])
