"""Which key signs, and that it stays out of the package."""

import base64
import json
import textwrap

from tests.support.archives import cyfs_zip, tar_bytes, zip_bytes
from tests.support.harness import Case, write_files
from tests.support.ids import app_id
from tests.support.keys import Identity


class Keys(Case):
    def setUp(self):
        super().setUp()
        self.profile = Identity(self.dir / ".cyfs_profile")

    def owned(self, content):
        text = json.dumps(content) if isinstance(content, dict) else content
        return self.project(app_id=None, files={".cyfs/owner.json": text})

    def dist(self, project, files=None):
        service = cyfs_zip({"package.cfg": '{"version": "1.0.0"}', **(files or {})})
        return write_files(project / "dist", {"service/a-b-c.zip": service})


class DefaultKey(Keys):
    def test_the_option_comes_first_then_the_owner_file_then_the_profile(self):
        owner = Identity(self.dir / "keys")
        for path in owner.stem, f" {owner.stem}.desc ", "../keys/people", "..\\keys\\people":
            project = self.owned({"all": str(path)})
            self.assertEqual(self.json("sign", project, cwd="/")["signed_by"], owner.id, path)
        on_windows = self.owned(json.dumps({"all": "../keys"}, indent=2).encode("utf-16"))
        self.assertEqual(self.json("sign", on_windows)["signed_by"], owner.id)
        found = self.json("sign", self.dist(project), "--app-name=notes")
        self.assertEqual(found["app_id"], app_id("notes", owner.id))
        for args in [project, "--key", self.profile.stem], [self.owned({"all": " "})]:
            self.assertEqual(self.json("sign", *args)["signed_by"], self.profile.id)

    def test_a_bad_owner_file_is_not_passed_over(self):
        for content, code in (
            ({"all": "C:\\Users\\a\\people"}, "file-missing"),
            ({"all": 1}, "bad-value"),
            ({"owner": "keys"}, "missing-field"),
            ("{", "json-syntax"),
        ):
            project = self.owned(content)
            self.assertEqual(self.refused(code, "sign", project)["file"], ".cyfs/owner.json")
            self.cli("sign", project, "--key", self.profile.stem)

    def test_it_says_which_name_and_version_it_signed(self):
        project = self.project(app_id=None, version="2.3")
        self.assertIn('Signed "notes" 2.3 ', self.cli("sign", project).out)
        dist = self.dist(project)
        found = self.json("sign", dist, "--app-name=notes")
        (warning,) = found["diagnostics"]
        self.assertEqual((found["app_name"], found["version"]), ("notes", "1.0.0"))
        self.assertIn("`1.0.0`, from package.cfg", warning["message"])
        found = self.json("sign", dist, "--app-name=notes", "--app-version=2.3")
        self.assertEqual((found["version"], found["diagnostics"]), ("2.3", []))


class PrivateKey(Keys):
    def test_no_file_may_hold_it_in_any_usual_form(self):
        for key in self.profile, Identity(self.dir / "rsa", 2048):
            secret = key.stem.with_suffix(".sec").read_bytes()
            forms = {
                "src/keys/people.sec": secret,
                "src/node_modules/.cache/a": b"x" * (128 * 1024 - len(secret) + 9) + secret + b"x",
                "src/config.js": f"const key = '{secret.hex()}';",
                "src/key.txt": textwrap.fill("00" * 15 + secret.hex().upper(), 60),
                "src/key.pem": key.pem.read_bytes(),
                **{f"src/{n}.b64": base64.encodebytes(bytes(40 + n) + secret) for n in range(3)},
                "src/old.bak": tar_bytes({"a": b"", "k.zip": cyfs_zip({"k": secret})}, (), "gz"),
                "www/logo.png": secret,
                "service.cfg": json.dumps({"start": f"main {secret.hex()}"}),
            }
            project = self.project(app_id=None, files=forms, web={"folder": "www"})
            found = self.json("sign", project, "--key", key.stem, status=1)["diagnostics"]
            self.assertEqual({item["code"] for item in found}, {"private-key"})
            named = [item["message"].split("`")[1] for item in found]
            self.assertCountEqual([name.split("!")[0] for name in named], forms)
            self.assertIn("src/old.bak!/k.zip!/k", named)
            self.assertFalse((project / "decapp.sig").exists())

    def test_nor_may_a_service_that_cyfs_has_packed(self):
        secret = self.profile.stem.with_suffix(".sec").read_bytes()
        dist = self.dist(self.project(), {"src/keys/people.sec": secret})
        self.refused("private-key", "sign", dist, "--app-name=a", naming="c.zip!/src/keys/people")

    def test_what_draws_only_a_warning(self):
        other = Identity(self.dir / "other").stem.with_suffix(".sec").read_bytes()
        harmless = {
            "src/people.desc": self.profile.stem.with_suffix(".desc").read_bytes(),
            "src/broken.zip": zip_bytes({"a": "a"})[:-9],
            "src/unsafe.zip": zip_bytes({"../a": "a"}),
            "src/notes.sec": "text",
        }
        project = self.project(app_id=None, files=harmless)
        self.assertEqual(self.codes("sign", project), [])
        beside = Identity(project / "keys")
        (warning,) = self.json("sign", project, "--key", beside.stem)["diagnostics"]
        self.assertIn("inside the signed folder", warning["message"])
        (warning,) = self.json("sign", write_files(project, {"src/a.sec": other}))["diagnostics"]
        self.assertIn("`src/a.sec` is a CYFS private key", warning["message"])
