"""`pack`: one reproducible zip."""

import hashlib
import json
import os
import random
import re
import resource
import shutil
import zipfile

from tests.support.archives import cyfs_zip
from tests.support.harness import Case, grant, remove, request, tree, write_files
from tests.support.ids import NOTES, OTHER, app_id
from tests.support.keys import Identity
from tests.support.repositories import WithRepository

HERE, ARM = "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"


class Packing(Case):
    def setUp(self):
        super().setUp()
        os.umask(0o022)  # a folder installs with its own modes, and a zip with the usual ones
        self.owner = Identity(self.dir / ".cyfs_profile")

    def pack(self, project, *options):
        """Gives the zip's names, and checks it with unzip, and that the project is unchanged."""
        before = tree(project)
        self.result = self.json("pack", project, "--output", "a.zip", *options)
        self.assertEqual(tree(project), before)
        self.execute(["unzip", "-tq", "a.zip"])
        digest = hashlib.sha256((self.dir / "a.zip").read_bytes()).hexdigest()
        self.assertEqual(self.result["sha256"], digest)
        with zipfile.ZipFile(self.dir / "a.zip") as archive:
            return archive.namelist()

    def outcome(self, package, *options):
        remove(self.root)
        app = self.json("install", package, *options)["app"]
        return app, tree(self.root / "store" / app["id"] / "current"), self.rules()

    def varied(self, **fields):
        files = {
            "src/empty": "",
            "src/应用/a b.js": "text " * 1000,
            "src/noise": random.Random(1).randbytes(3000),
            "src/node_modules/tool/cli.js": "#!/bin/sh",
            "src/node_modules/.bin/.keep": "",
            "public/index.html": "",
            "yarn.lock": "",
            **{name: "" for name in ("README.md", "src/.env", ".git/HEAD", "node_modules/a.js")},
        }
        project = self.project(acl=grant("/a"), files=files, web={"folder": "www"}, **fields)
        (project / "src/node_modules/tool/cli.js").chmod(0o755)
        (project / "src/node_modules/.bin/tool").symlink_to("../tool/cli.js")
        (project / "src/uploads").mkdir()
        (project / "www").symlink_to("public")
        return project


class Pack(Packing):
    def test_it_holds_just_what_an_install_reads_and_installs_as_the_folder_does(self):
        project = self.varied()
        self.assertEqual(
            self.pack(project),
            [
                *("acl.cfg", "cyfs.config.json", "package.json", "public/index.html"),
                *("service.cfg", "src/empty", "src/main.js", "src/node_modules/.bin/.keep"),
                *("src/node_modules/.bin/tool", "src/node_modules/tool/cli.js", "src/noise"),
                *("src/uploads/", "src/应用/a b.js", "www", "yarn.lock"),
            ],
        )
        expected = self.outcome(project)
        self.execute(["unzip", "-q", "a.zip", "-d", "out"], env={**self.env, "LC_ALL": "C.UTF-8"})
        for package in "a.zip", "out":
            self.assertEqual(self.outcome(package), expected)
        said = self.cli("pack", "--output", "notes.zip", cwd=project).out
        for fact in '"notes" 1 ', NOTES, self.result["sha256"], "Signed by: nobody":
            self.assertIn(fact, said)

    def test_one_command_gives_a_signed_release_and_always_the_same_one(self):
        project, rsa = self.varied(app_id=None), Identity(self.dir / "rsa", 2048)
        other = shutil.copytree(project, self.dir / "elsewhere", symlinks=True)
        self.execute(["chmod", "-R", "go=", other])
        self.execute(["find", other, "-exec", "touch", "-h", "-d", "2001-02-03", "{}", "+"])
        write_files(other, {"README.md": "changed", "decapp.sig": "an old one"})
        for key, options in (self.owner, ["--sign"]), (rsa, ["--key", rsa.stem]):
            self.assertIn("decapp.sig", self.pack(project, *options))
            self.env["TZ"] = f"<+09>-{len(options)}"
            again = self.json("pack", other, "--output", "b.zip", *options)
            self.assertEqual(again["sha256"], self.result["sha256"])
            app = self.outcome("a.zip", "--sha256", again["sha256"])[0]
            self.assertEqual((app["id"], app["signed_by"]), (app_id("notes", key.id), key.id))

    def test_a_folders_own_signature_is_kept_unless_it_is_out_of_date(self):
        project = self.varied(app_id=None)
        self.cli("sign", project)
        self.pack(project)
        self.assertEqual(self.outcome("a.zip")[0]["signed_by"], self.owner.id)
        self.assertEqual(self.result["signed_by"], self.owner.id)
        self.write(project / "src/main.js", "edited")
        self.refused("bad-signature", "pack", project, "--output", "b.zip", naming="src/main.js")

    def test_every_target_of_every_layout(self):
        files = {f"out/{it}/server": it for it in (HERE, ARM)}
        for targets in [HERE, ARM], []:
            project = self.project(files={**files, "arm.cfg": grant("/arm")})
            manifest = json.loads((project / "cyfs.config.json").read_text())
            manifest["service"].update(type="rust", pack=["out"], dist_targets=targets)
            manifest["service"]["app_acl_config"][ARM] = "arm.cfg"
            self.pack(write_files(project, {"cyfs.config.json": json.dumps(manifest)}))
            for target in HERE, ARM:
                ours, folders = (self.outcome(it, "--target", target) for it in ("a.zip", project))
                self.assertEqual(ours, folders)
        dist = write_files(self.dir / "dist", {f"service/{HERE}.zip": cyfs_zip({"a": ""})})
        self.pack(dist, "--sign", "--app-name=notes", "--app-version=2")
        self.assertEqual(self.outcome("a.zip")[0]["version"], "2")

    def test_a_file_that_is_too_large_to_compress_in_memory(self):
        large = bytes(16 << 20) + random.Random(1).randbytes(400_000)
        self.pack(self.project(files={"src/large": large}))
        self.assertEqual(self.outcome("a.zip")[1]["service/src/large"][1], large)


class Refusals(Packing):
    def not_packed(self, code, project, *options, output="a.zip", **more):
        self.write("a.zip", "an earlier release")
        before = tree(self.dir)
        self.refused(code, "pack", project, "--output", output, *options, **more)
        self.assertEqual(tree(self.dir), before)

    def test_a_project_that_would_not_install_as_it_is(self):
        self.not_packed("unknown-section", self.project(acl="[slef]"))
        self.not_packed("missing-id", self.project(app_id=None), naming="--sign")
        self.not_packed("wrong-owner", self.project(), "--sign")
        self.not_packed("strict", self.project(acl="// comment"), "--strict")
        self.not_packed("unsafe-entry", self.project(files={"src/a\\b": ""}), naming="src/a\\b")
        aliased = self.project(acl=request("PEER", "/a", "r--"))
        self.not_packed("unknown-section", aliased, "--alias", f"PEER={OTHER}", naming="write ids")
        legacy = self.project(acl=grant("/笔记").encode("gbk"))
        self.not_packed("encoding", legacy, "--encoding=gbk", naming="UTF-8")

    def test_the_private_key_whether_or_not_it_signs(self):
        secret = self.owner.stem.with_suffix(".sec").read_bytes()
        project = self.project(app_id=app_id("notes", self.owner.id), files={"src/a": secret})
        for options in [], ["--sign"]:
            self.not_packed("private-key", project, *options, naming="`src/a`")

    def test_an_output_that_cannot_be_used(self):
        project = self.project()
        (self.dir / "link").symlink_to(project / "src")
        for output in "-", ".", "link/a.zip", project / "src/a.zip", project / "acl.cfg":
            self.not_packed("usage", project, output=output, status=2)
        self.not_packed("io", project, output="absent/a.zip", status=4)
        self.refused("usage", "pack", project, status=2, naming="--output")

        def fill_disk():
            resource.setrlimit(resource.RLIMIT_FSIZE, (300, 300))

        self.not_packed("io", project, status=4, preexec_fn=fill_disk)


class Listing(WithRepository):
    def ignored(self, project, **options):
        found = self.json("pack", project, "--list", "--strict", **options)["diagnostics"]
        return [name for it in found for name in re.findall("`(.*?)`", it["message"])]

    def test_it_lists_what_the_zip_would_have_and_writes_nothing(self):
        project = self.project(app_id=None, files={"src/é b": "", "src/.env": "", "other": ""})
        key = Identity(self.dir / "key").stem
        before = tree(self.dir)
        listed = self.cli("pack", project, "--list").out.splitlines()
        signed = self.json("pack", project, "--list", "--key", key, "--output=a.zip")["paths"]
        self.assertEqual(tree(self.dir), before)
        self.cli("pack", project, "--key", key, "--output=a.zip")
        self.assertEqual(signed, zipfile.ZipFile(self.dir / "a.zip").namelist())
        self.assertEqual(listed, [name for name in signed if name != "decapp.sig"])

    def test_packed_files_that_git_ignores_are_named(self):
        self.write("repo/.gitignore", "*.local.json\nkeys/\n")
        ignored = ["only/a.local.json", "src/keys/a b", "src/settings.local.json"]
        names = [*ignored, "src/keys.js", "src/forced.local.json", "not-packed.local.json"]
        project = self.portable_project(
            parts={"pack": ["src", "only"]}, files=dict.fromkeys(names, "")
        )
        app = shutil.copytree(project, self.repo / "apps/a")
        self.git("add", "--force", app / "src/forced.local.json")
        self.assertEqual(self.ignored(app), ignored)
        self.commit()
        self.git("config", "core.fsmonitor", f"touch '{self.dir}/ran'; true")
        self.assertIn(ignored[2], self.cli("pack", app, "--strict", "--output=a.zip").err)
        self.assertFalse((self.dir / "ran").exists())
        self.assertEqual(self.ignored(app, env={**self.env, "PATH": "/none"}), [])
        self.assertEqual(self.ignored(project), [])

        write_files(app, {f"src/keys/{number}": "" for number in range(30)})
        self.assertRegex(self.cli("pack", app, "--list").err, "has 33 files .* and 13 more")

    def test_the_output_of_a_build_is_not(self):
        names = "out/a.js", "build/www/a.html", "made.js", "lib/a.js", "src/node_modules/a/a.js"
        parts = {"pack": ["src", "out", "made.js", "lib"]}
        files = {**dict.fromkeys(names, ""), "lib/.gitkeep": ""}
        project = self.portable_project(parts=parts, web={"folder": "build/www"}, files=files)
        self.write(
            "repo/.gitignore", "out/\nbuild\nmade.js\n**/lib/*\n!.gitkeep\nnode_modules\ndeploy"
        )
        for folder in "app", "deploy", "deploy/below":
            app = shutil.copytree(project, self.repo / folder)
            self.commit()
            self.assertEqual(self.ignored(app), [], folder)
