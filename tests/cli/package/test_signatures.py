"""Signing, and checking what is signed."""

import hashlib
import json
import os
import random
import shutil

from tests.support.archives import cyfs_zip, files_of, tar_bytes, zip_bytes
from tests.support.harness import grant, remove, request, tree, write_files
from tests.support.ids import NOTES, OTHER, app_id
from tests.support.keys import Identity
from tests.support.terminal import Conversing

HERE, ARM = "x86_64-unknown-linux-gnu", "aarch64-unknown-linux-gnu"


class Signing(Conversing):
    def setUp(self):
        super().setUp()
        self.owner = Identity(self.dir / ".cyfs_profile")
        self.app = app_id("notes", self.owner.id)

    def own(self, **fields):
        return self.project(**{"acl": grant("/a"), "app_id": self.app, **fields})

    def signed(self, **fields):
        folder = self.own(**fields)
        self.cli("sign", folder)
        return folder

    def listed(self, folder):
        statement = self.owner.verified_payload(json.loads((folder / "decapp.sig").read_text()))
        return {subject["name"]: subject for subject in statement["subject"]}

    def expectations(self, package):
        tests = "tests: [{app: n, path: /a, allow: r}]"
        return self.write("t.yaml", f"apps: {{n: {package.name}}}\n{tests}")

    def signers(self):
        return [app["signed_by"] for app in self.json("list")["apps"]]


class Signatures(Signing):
    def test_openssl_agrees_in_both_directions_for_every_kind_of_key(self):
        for kind in "secp256k1", 1024, 2048, 3072:
            owner, folder = Identity(self.dir / f"key{kind}", kind), self.project(app_id=None)
            files, weak = files_of(folder), ["weak-key"] * (kind == 1024)
            self.assertEqual(self.codes("sign", folder, "--key", f"{owner.stem}.sec"), weak)
            ours = owner.verified_payload(json.loads((folder / "decapp.sig").read_text()))
            self.assertEqual(ours, owner.statement(dict(sorted(files.items()))))
            write_files(folder, {"decapp.sig": json.dumps(owner.envelope(owner.statement(files)))})
            result = self.json("install", folder)
            self.assertEqual(
                (result["signed_by"], len(result["diagnostics"])), (owner.id, len(weak))
            )

    def test_every_layout_from_folders_and_archives(self):
        services = {
            f"service/{it}.zip": cyfs_zip({"package.cfg": "{}", "a": it}) for it in (HERE, ARM)
        }
        packed = write_files(self.dir / "packed", {**services, "acl/acl.cfg": "", "README": ""})
        local = write_files(
            self.dir / "local", {"service/package.cfg": '{"version": "1"}', "web/a": ""}
        )
        (local / "web/b").symlink_to("a")
        self.cli("sign", local, status=2)
        for folder, options, names in (
            (self.own(), [], None),
            (packed, ["--app-name", "notes", "--app-version", 1], {*services, "acl/acl.cfg"}),
            (local, ["--app-name", "notes"], {"service/package.cfg", "web/a", "web/b"}),
        ):
            self.cli("sign", folder, *options)
            self.assertEqual(
                set(self.listed(folder)), names or set(files_of(folder)) - {"decapp.sig"}
            )
            write_files(folder, {".git/HEAD": "", "__MACOSX/._a": "", ".DS_Store": ""})
            self.execute(
                ["sh", "-ec", f"zip -qry a.zip {folder.name}; tar -czf a.tgz {folder.name}"]
            )
            for package in folder, "a.zip", "a.tgz":
                remove(self.root)
                found = self.json("install", package, "--target", ARM)["app"]
                expected = {
                    "id": self.app,
                    "name": "notes",
                    "version": "1",
                    "signed_by": self.owner.id,
                }
                self.assertEqual(found, expected)
            (self.dir / "a.zip").unlink()
        self.assertEqual(self.listed(local)["web/b"]["annotations"], {"link": True})
        write_files(packed, {f"service/{ARM}.zip": cyfs_zip({})})
        self.refused("bad-signature", "install", packed, "--target", HERE, naming=ARM)

    def test_files_of_every_target_are_listed(self):
        service = {
            "type": "rust",
            "pack": ["out"],
            "app_acl_config": {"default": "", ARM: "acl.cfg"},
        }
        folder = self.own(
            files={f"out/{it}/bin": it for it in (ARM, "riscv64gc-unknown-linux-gnu")}
        )
        manifest = {**json.loads((folder / "cyfs.config.json").read_text()), "service": service}
        self.cli("sign", write_files(folder, {"cyfs.config.json": json.dumps(manifest)}))
        self.assertEqual(len(self.listed(folder)), 4)

    def test_the_signer_is_kept_with_each_generation_and_guards_the_app(self):
        self.cli("install", self.own())
        self.assertIn(
            f"Signed by its owner, {self.owner.id}", self.cli("install", self.signed()).out
        )
        unsigned = self.own(name="impostor", version="2")
        self.refused("unsigned", "install", unsigned, "--yes", "--replace")
        self.cli("install", self.own(version="2"), "--allow-unsigned")
        self.assertEqual(self.signers(), [None])
        self.cli("rollback", "notes")
        for command in ["show", "notes"], ["list"], ["log"]:
            self.assertIn(self.owner.id, self.cli(*command).out)
        logged = [event["signed_by"] for event in self.json("log")["events"]]
        self.assertEqual(logged, [None, self.owner.id] * 2)
        self.configure("signatures: required")
        self.refused("unsigned", "install", self.project("other"), naming="requires")

    def test_required_signatures_bind_rollback_and_validate(self):
        unsigned, signed = self.own(), self.signed(version="2")
        for package in unsigned, signed:
            self.cli("install", package)
        self.configure("signatures: required")
        for command in ["validate", unsigned], ["rollback", "notes"]:
            self.refused("unsigned", *command, naming="requires")
            self.cli(*command, "--allow-unsigned")
        self.cli("validate", signed, unsigned / "acl.cfg")
        self.cli("rollback", "notes")
        self.assertEqual(self.signers(), [self.owner.id])

    def test_a_signature_vouches_to_the_policy(self):
        for condition in f"owner: {self.owner.id}", f"by: {self.app}":
            remove(self.root)
            self.configure(f"requests: [{{{condition}, action: approve}}]")
            self.cli("install", self.own(acl=request(OTHER, "/a", "r--")), status=3)
            self.cli("install", self.signed(acl=request(OTHER, "/a", "r--")))

    def test_every_command_that_reads_a_package_checks_it(self):
        folder = write_files(self.signed(), {"src/main.js": "// 2\n"})
        archive = self.write("a.zip", zip_bytes(files_of(folder)))
        for command in (
            ["validate", folder],
            ["install", folder, "--dry-run"],
            ["install", folder],
            ["diff", self.own(), archive],
            ["test", self.expectations(archive)],
        ):
            self.refused("bad-signature", *command, naming="`src/main.js` has changed")
        for option in "--app-id", "--app-name", "--app-version":
            self.refused("bad-signature", "install", self.signed(), option, NOTES, naming=option)

    def test_a_folder_that_was_edited_after_signing_can_still_be_reviewed(self):
        old = self.own()
        for files, widens in (
            ({"acl.cfg": grant("/a", "rw-")}, True),
            ({"src/main.js": "edited"}, False),
            ({"src/new.js": ""}, False),
            ({"cyfs.config.json": (self.own(version="2") / "cyfs.config.json").read_text()}, False),
            ({"decapp.sig": "<<<<<<< a conflict"}, False),
        ):
            folder = write_files(self.signed(), files)
            for found in (
                self.json("diff", old, folder, status=int(widens)),
                self.json("test", self.expectations(folder)),
            ):
                said = [(item["severity"], item["code"]) for item in found["diagnostics"]]
                self.assertEqual(said, [("warning", "bad-signature")])
        self.refused("strict", "diff", old, folder, "--strict")
        broken = write_files(self.signed(), {"acl.cfg": "[slef]"})
        self.refused("unknown-section", "diff", old, broken)

        unbuilt = self.signed(app_id=None)
        remove(unbuilt / "src")
        found = self.json("diff", self.project(app_id=None), unbuilt, status=1)
        self.assertEqual((found["widened"][0]["witness"]["app"], found["signer"]), (self.app, None))

    def test_a_link_that_an_archiver_followed_is_named_as_the_cause(self):
        for target in "main.js", "lib", "absent":
            folder = self.own(files={"src/lib/a.js": ""})
            (folder / "src/link").symlink_to(target)
            self.cli("sign", folder)
            self.execute(["zip", "-qr", f"../{target}.zip", "."], None, cwd=folder)
            self.refused("bad-signature", "install", f"{target}.zip", naming="`decapp pack`")

    def test_converted_line_ends_are_named_as_the_cause(self):
        for name in "acl.cfg", "src/main.js":
            folder = self.signed()
            write_files(folder, {name: (folder / name).read_bytes().replace(b"\n", b"\r\n")})
            self.refused("bad-signature", "install", folder, naming="CRLF")

    def test_a_package_that_changes_during_the_prompt_is_refused(self):
        folder = self.signed(acl=request(OTHER, "/a", "r--"))
        plain = tar_bytes(files_of(self.own(acl=request(OTHER, "/a", "r--"))))
        pinned = [self.write("a.tar", plain), "--sha256", hashlib.sha256(plain).hexdigest()]
        for args, file in ([folder], folder / "src/main.js"), (pinned, pinned[0]):
            process = self.converse("install", *args)
            self.hear("[y/d/N]")
            file.write_bytes(file.read_bytes().replace(b"// 1", b"// 2"))
            os.write(self.terminal, b"y\n")
            self.assertEqual((process.wait(60), self.versions()), (1, {}))


class BadInput(Signing):
    def test_keys(self):
        desc, sec = (self.owner.stem.with_suffix(it).read_bytes() for it in (".desc", ".sec"))
        other = Identity(self.dir / "other").stem.with_suffix(".sec").read_bytes()
        for files, naming in (
            ((desc[:30], sec), "k.desc is cut short"),
            ((b"\0\1" + desc[2:], sec), "People"),
            ((desc[:3] + b"\x40" + desc[4:], sec), "fields"),
            ((desc[:11] + b"\x09" + desc[12:], sec), "damaged"),
            ((desc, sec[:20]), "k.sec is cut short"),
            ((desc, b"-----BEGIN"), "not a private key"),
            ((desc, b"\0\0\1x"), "damaged"),
            ((desc, other), "does not match"),
        ):
            folder = self.own()
            write_files(self.dir, dict(zip(("k.desc", "k.sec"), files)))
            self.refused("bad-key", "sign", folder, "--key", "k", naming=naming)
            self.assertFalse((folder / "decapp.sig").exists())
        self.refused("wrong-owner", "sign", self.project(), naming=self.app)
        self.refused("file-missing", "sign", folder, "--key", "absent")
        self.refused("usage", "sign", self.write("a.zip", zip_bytes(files_of(folder))), status=2)

    def test_envelopes(self):
        folder, sign = self.own(), self.owner.envelope
        good = self.owner.statement(files_of(folder))
        first, stranger = good["subject"][0], Identity(self.dir / "stranger")
        claim = {**stranger.statement({})["predicate"], "app_id": self.app}
        for envelope, naming in (
            ({**sign(good), "signatures": []}, "no signature"),
            (sign(good, "text/plain"), "payloadType `text/plain`"),
            (stranger.envelope(good), "verifies"),
            (stranger.envelope({**good, "predicate": claim}), "claims the id"),
            (sign({**good, "predicateType": "other"}), "predicateType"),
            (sign({**good, "subject": good["subject"] + [first]}), "twice"),
            (sign({**good, "subject": [{**first, "name": "../a"}]}), "plain path"),
            (sign({**good, "subject": [{**first, "name": "/a"}]}), "plain path"),
            (sign({**good, "subject": good["subject"][1:]}), "not listed"),
            (sign('{"subject": [], ' + json.dumps(good)[1:]), "`subject` is given twice"),
            ('{"payload": "", ' + json.dumps(sign(good))[1:], "`payload` is given twice"),
            (sign(self.owner.statement(files_of(folder), version="2")), "version"),
            ("", "JSON"),
        ):
            text = envelope if isinstance(envelope, str) else json.dumps(envelope)
            write_files(folder, {"decapp.sig": text})
            self.refused("bad-signature", "install", folder, naming=naming)

    def test_after_any_one_change_it_is_refused_or_installs_the_same(self):
        folder = self.own(
            files={"src/lib/a.js": "a", "www/i.html": "i", "README": ""}, web={"folder": "www"}
        )
        (folder / "src/link").symlink_to("main.js")
        self.cli("sign", folder)
        self.cli("install", folder)
        current, outcomes = self.root / "store" / self.app / "current", set()
        original = tree(current), self.signers()
        for seed in range(60):
            chance, copy = random.Random(seed), self.dir / "copy"
            remove(copy)
            remove(self.root)
            self.configure("signatures: required")
            shutil.copytree(folder, copy, symlinks=True)
            file = copy / chance.choice(["decapp.sig"] * 3 + sorted(files_of(copy)))
            content, new = bytearray(file.read_bytes() or b"x"), file.with_name("new")
            content[chance.randrange(len(content))] ^= 1 << chance.randrange(8)
            # Change, add, remove or rename.
            change = "c" if file.name == "decapp.sig" else chance.choice("carn")
            if change in "cr":
                file.unlink()
            if change in "ca":
                (new if change == "a" else file).write_bytes(content)
            if change == "n":
                file.rename(new)
            status = self.cli("install", copy, status=None).returncode
            outcomes.add(status)
            if not status:
                self.assertEqual((tree(current), self.signers()), original, f"seed {seed}")
        self.assertEqual(outcomes, {0, 1})
