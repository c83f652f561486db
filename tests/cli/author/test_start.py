"""What `validate` and `pack` say of a service that cannot start."""

import json

from tests.support.harness import Case
from tests.support.keys import Identity

WINDOWS, LINUX = "x86_64-pc-windows-msvc", "x86_64-unknown-linux-gnu"


class Start(Case):
    def app(self, start, files=None, targets=None, **service):
        files = {"tools/a.js": "", **(files or {})}
        parts = {"dist_targets": targets} if targets else {}
        return self.portable_project(service={"start": start, **service}, files=files, parts=parts)

    def notes(self, *args, **fields):
        found = self.json("validate", self.app(*args, **fields), "--strict")["diagnostics"]
        places = {(it["code"], it["file"]) for it in found}
        self.assertLessEqual(places, {("start-missing", "service.cfg")})
        return " ".join(it["message"] for it in found)

    def test_its_file_is_missing(self):
        for start, file in (
            ("node dist/main.js --start", "dist/main.js"),
            ("node tools/a.js", "tools/a.js"),  # which is in the project, but not in `pack`
            ("node src/Main.js", "src/Main.js"),
            ("node --inspect -r dotenv/config 'src/b.js'", "src/b.js"),
            ("env HOME=/tmp node a.js", "a.js"),
            ("/bin/sh run", "run"),
            ("./server --port 1", "./server"),
            ("run.sh", "run.sh"),
        ):
            self.assertIn(f"`{file}`, which is not in", self.notes(start))
        for start in (
            *("node ./src/main.js out.js", "node src/main", "node .", "npm start", "sleep 9"),
            *("sh -c 'cd src; node main.js'", "python3 -m app a.py", "node /cyfs/data/app/a.js"),
            *("env", "env --chdir=a/b node c.js", " "),
        ):
            self.assertEqual(self.notes(start), "", start)

    def test_only_an_install_command_that_could_make_the_file_hides_that(self):
        def scripts(*names):
            return json.dumps({"scripts": dict.fromkeys(names, "tsc")})

        start, built = "node dist/main.js", {"package.json": scripts("build", "postinstall")}
        for install, files in (
            *((it, {}) for it in ("npm i --production --force", "npm --silent ci", "pnpm install")),
            ("yarn --frozen-lockfile", {"src/node_modules/a/package.json": scripts("install")}),
            (["npm i", "node dist/main.js --install"], {"package.json": scripts("build", "test")}),
            ("npm ci --ignore-scripts", built),
        ):
            self.assertIn("not in the service", self.notes(start, files, install=install), install)
        for install, files in (
            *((it, {}) for it in ("yarn build", "make", "node src/main.js", "node_modules/.bin/a")),
            (["npm i", "npm run build"], {}),
            ("npm i", built),
            ("npm i", {"package.json": "{"}),
            ("pnpm i", {"src/a/package.json": scripts("prepare")}),
        ):
            self.assertEqual(self.notes(start, files, install=install), "", install)
        self.assertEqual(self.notes("node node_modules/a/cli.js", install="npm i"), "")

    def test_pack_and_sign_say_so_too(self):
        project = self.app("node dist/main.js", install="npm i")
        self.assertIn("note[start-missing]", self.cli("pack", project, "--output", "a.zip").err)
        signing = "--key", Identity(self.dir / "key").stem, "--strict"
        unnamed = self.project(app_id=None, service={"start": "node dist/main.js"})
        self.assertEqual(self.codes("sign", unnamed, *signing), ["start-missing"])

    def test_a_backslash_unless_it_is_only_for_windows(self):
        for start in "node src\\main.js", "src\\server":
            for targets in None, [WINDOWS, LINUX]:
                self.assertIn("only Windows", self.notes(start, targets=targets, install="make"))
            self.assertEqual(self.notes(start, targets=[WINDOWS]), "")

    def test_crlf_where_it_does_harm(self):
        files = {"src/run": "#!/bin/sh\r\n" + "true\r\n" * 9000, "src/elf": b"\x7fELF\0\r\n"}
        options = {"files": files, "executable": list(files), "install": "make"}
        for start in "src/run", "sh src/run":
            self.assertIn("CRLF", self.notes(start, **options))
            self.assertEqual(self.notes(start, targets=[WINDOWS], **options), "")
        for start in "node src/run", "src/elf":
            self.assertEqual(self.notes(start, **options), "")

    def test_a_program_with_no_run_bit(self):
        self.assertIn("no run bit", self.notes("src/main.js", install="npm i"))
        self.assertEqual(self.notes("src/main.js", executable="src/main.js"), "")
        self.assertEqual(self.notes("src/main.js", install="chmod +x src/main.js"), "")

    def test_shell_syntax_is_a_warning(self):
        for start, code in (
            ("NODE_ENV=production node src/main.js", "no-shell"),
            ("cd src && node main.js", "no-shell"),
            ("node src/main.js > log", "no-shell"),
            ("node 'unclosed", "bad-value"),
        ):
            self.assertEqual(
                self.codes("validate", self.app(start), "--strict", status=1), [code, "strict"]
            )
        self.assertEqual(
            self.codes("install", self.app("true", install="A_1=b make")), ["no-shell"]
        )
        self.assertEqual(self.notes("node src/main.js --a=b c=d 'e|f'"), "")
