"""Runs the built command in a scratch folder, as a user would."""

import contextlib
import json
import os
import shutil
import sqlite3
import stat
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

from tests.support.ids import app_id

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DECAPP_BUILD", SOURCE / "build"))
SANITIZER = os.environ.get("DECAPP_SANITIZER")
THOROUGH = bool(os.environ.get("DECAPP_THOROUGH"))  # as in CI
HOSTILE = '/<b>&"]]>`|[x](y) @all\\'  # a path with what is special in each output format
NOBODY = 65534
CATEGORIES = ["current-device", "current-zone", "friend-zone", "other-zone"]
LINUX_TARGETS = [
    "x86_64-unknown-linux-gnu",
    "aarch64-unknown-linux-gnu",
    "armv7-unknown-linux-gnueabihf",
]
COMPLETE_SERVICE = {"id": "", "version": "", "install": [], "start": "", "stop": "", "status": ""}

awkward = False
shared = None  # the folder of shared_copies


@contextlib.contextmanager
def shared_copies():
    """Copies the fixtures and the command, once for all tests, to where any user can read them."""
    global shared
    with tempfile.TemporaryDirectory(prefix="decapp-shared-") as folder:
        shared = Path(folder)
        shutil.copytree(SOURCE / "fixtures", shared / "fixtures")
        shutil.copy(BUILD / "decapp", shared)
        subprocess.run(["chmod", "-R", "a+rX", shared], check=True)
        before = tree(shared)
        yield
        changed = {name for name, _ in before.items() ^ tree(shared).items()}
        assert not changed, f"a test has changed {changed}; it must call copy_fixtures first"


def become_awkward():
    global awkward
    awkward = True


def write_files(folder, files):
    for name, content in files.items():
        path = Path(folder, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(folder)


def tree(folder, prefix=""):
    """Each entry's mode, with its contents or its target."""
    found = {}
    try:
        entries = list(os.scandir(folder))
    except OSError:  # it is missing, or closed to this user
        return found
    for entry in entries:
        name, mode, content = prefix + entry.name, entry.stat(follow_symlinks=False).st_mode, None
        if stat.S_ISLNK(mode):
            content = os.readlink(entry)
        elif stat.S_ISREG(mode):
            with open(entry, "rb", buffering=0) as file:
                content = file.read()
        found[name] = oct(mode), content
        if stat.S_ISDIR(mode):
            found.update(tree(entry.path, name + "/"))
    return found


def dump(registry):
    """The schema of an open registry, and each table's rows."""
    schema = registry.execute("SELECT type, name, sql FROM sqlite_schema").fetchall()
    tables = [name for kind, name, _ in schema if kind == "table"]
    registry.text_factory = bytes  # which is faster
    return schema, [registry.execute(f"SELECT * FROM {name}").fetchall() for name in tables]


def remove(folder):
    shutil.rmtree(folder, ignore_errors=True)
    if os.path.lexists(folder):  # it has read-only folders
        subprocess.run(["chmod", "-R", "u+rwX", folder], check=False, stderr=subprocess.DEVNULL)
        shutil.rmtree(folder, ignore_errors=True)


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        if time.monotonic() > deadline:
            raise AssertionError("waited in vain")
        time.sleep(0.01)


def sample(faults):
    """The fault points to try, of those in the list. The last is always among them."""
    stride = 13 if SANITIZER == "address" else 1 if THOROUGH else 3
    return faults[:-1:stride] + faults[-1:]


def without_ids(value):
    """A result with no rule numbers, which the new rules of a dry run do not have yet."""
    if isinstance(value, dict):
        return {key: without_ids(item) for key, item in value.items() if key != "id"}
    return [without_ids(item) for item in value] if isinstance(value, list) else value


def request(app, path, access, more=""):
    return f'[{app}.specified]\n"{path}" = {{access = "{access}"{more}}}\n'


def specified(path, access, caller):
    return f'[self.specified]\n"{path}" = {{access = "{access}", dec_id = "{caller}"}}\n'


def grant(path, others="r--"):
    return f'[self.access]\n"{path}" = "rwxrwxrwx---rwx{others}"\n'


class Case(unittest.TestCase):
    maxDiff = 3000
    caps_memory = False
    finds_leaks = True  # with the address sanitizer, at twice the time for each run

    def setUp(self):
        self.dir = Path(tempfile.mkdtemp(prefix="de capp 应用 " if awkward else "decapp-"))
        self.addCleanup(remove, self.dir)
        self.decapp, self.root, self.made = BUILD / "decapp", self.dir / "root", 0
        self.fixtures = self.dir / "fixtures"
        if shared:
            self.fixtures.symlink_to(shared / "fixtures")
        else:
            self.copy_fixtures()
        os.umask(0o077 if awkward else 0o022)
        if awkward and os.geteuid() == 0:
            self.leave_superuser()
        sanitize = "exitcode=99"
        self.env = {
            "PATH": "/usr/bin:/bin",
            "HOME": str(self.dir),
            "TMPDIR": str(self.dir),
            "LC_ALL": "C",
            "ASAN_OPTIONS": f"{sanitize}:detect_leaks={int(self.finds_leaks)}",
            "UBSAN_OPTIONS": sanitize,
            "TSAN_OPTIONS": sanitize,
        }

    def leave_superuser(self):
        self.decapp = shared / "decapp" if shared else shutil.copy(self.decapp, self.dir)
        subprocess.run(["chown", "-R", f"{NOBODY}:{NOBODY}", self.dir], check=True)
        os.setgroups([])
        os.setgid(NOBODY)
        os.setuid(NOBODY)

    def copy_fixtures(self):
        """For a test that changes them, or that needs them to be inside its own folder."""
        if self.fixtures.is_symlink():
            self.fixtures.unlink()
        shutil.copytree((shared or SOURCE) / "fixtures", self.fixtures, dirs_exist_ok=True)

    def command(self, *args):
        return [str(part) for part in (self.decapp, "--root", self.root, *args)]

    def execute(self, command, status=0, **options):
        """Every run is capped in time. A `status` of None accepts any."""
        options = {
            "cwd": self.dir,
            "env": self.env,
            "timeout": 120,
            **options,
        }
        if self.caps_memory and not SANITIZER:  # a sanitizer reserves terabytes of addresses
            command = ["/usr/bin/prlimit", f"--as={1 << 30}", *command]
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        done = subprocess.run(
            [str(part) for part in command], capture_output=True, check=False, **options
        )
        done.out, done.err = done.stdout.decode(errors="replace"), done.stderr.decode(
            errors="replace"
        )
        if status is not None:
            self.assertEqual(
                done.returncode, status, f"{command}\n{done.out[:2000]}\n{done.err[:4000]}"
            )
        return done

    def cli(self, *args, status=0, **options):
        return self.execute(self.command(*args), status, **options)

    def start(self, *args, prefix=(), **options):
        pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        process = subprocess.Popen(
            [*prefix, *self.command(*args)], cwd=self.dir, env=self.env, **{**pipes, **options}
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.kill)
        return process

    def json(self, *args, status=0, **options):
        done = self.cli("--format", "json", *args, status=status, **options)
        result = json.loads(done.stdout)
        self.assertEqual(result["ok"], done.returncode == 0)
        return result

    def codes(self, *args, status=0):
        return [item["code"] for item in self.json(*args, status=status)["diagnostics"]]

    def refused(self, code, *args, status=1, naming="", ran_commands=False, **options):
        """The command fails with that error, and the root is as it was."""
        state = self.state_after_failed_commands if ran_commands else self.state
        before = state()
        found = self.json(*args, status=status, **options)["diagnostics"]
        errors = [item for item in found if item["severity"] == "error" and item["code"] == code]
        self.assertTrue(errors, found)
        self.assertIn(naming, f"{errors[0]['message']} {errors[0]['help']}")
        self.assertEqual(state(), before)
        return errors[0]

    def registry(self):
        registry = sqlite3.connect(self.root / "registry.db", isolation_level=None)
        registry.text_factory = os.fsdecode  # install commands may give a file any name
        return contextlib.closing(registry)

    def stored(self):
        """The apps and rules in the registry: quicker than asking the command, for tight loops."""
        if not (self.root / "registry.db").exists():
            return [], []
        with self.registry() as registry:
            apps = registry.execute("SELECT name, version FROM generations WHERE role = 'current'")
            rules = registry.execute("SELECT subject, state, access FROM rules")
            return sorted(apps), sorted(rules)

    def state(self):
        if not self.root.exists():
            return None
        files = {
            name: entry
            for name, entry in tree(self.root).items()
            if not name.startswith(("registry.db", "log/"))
        }
        if not (self.root / "registry.db").exists():
            return files
        with self.registry() as registry:
            return files, dump(registry)

    def state_after_failed_commands(self):
        """All but what those leave: an event in the history, and the data that is set aside."""
        files, (schema, rows) = self.state()
        tables = [name for kind, name, _ in schema if kind == "table"]
        changing = "revision", "history", "data_copies"
        files = {name: it for name, it in files.items() if not name.startswith("data/app/.saved")}
        return files, {name: it for name, it in zip(tables, rows) if name not in changing}

    def write(self, name, content):
        return write_files(self.dir, {name: content}) / name

    def configure(self, text):
        write_files(self.root, {"etc/decapp.yaml": text})

    def project(self, name="notes", acl="", version="1", files=None, service=None, **manifest):
        """A node project in a new folder. `service` is its package.cfg."""
        self.made += 1
        parts = {
            "type": "node",
            "pack": ["src"],
            "app_config": {"default": "service.cfg"},
            "app_acl_config": {"default": "acl.cfg"},
        }
        manifest = {
            "app_name": name,
            "version": version,
            "app_id": app_id(name),
            "service": parts,
            **manifest,
        }
        return write_files(
            self.dir / f"project{self.made}",
            {
                "cyfs.config.json": json.dumps(manifest, indent=1),
                "acl.cfg": acl,
                "package.json": "{}",
                "service.cfg": json.dumps(service or {}),
                "src/main.js": f"// {version}\n",
                **(files or {}),
            },
        )

    def portable_project(self, *args, parts=None, service=None, **fields):
        """One that CYFS's own tools would take too. `parts` goes into the manifest's `service`."""
        service = {**COMPLETE_SERVICE, **(service or {})}
        fields = {"dist": "dist", "web": {"folder": ""}, **fields}
        project = self.project(*args, service=service, **fields)
        manifest = json.loads((project / "cyfs.config.json").read_text())
        manifest["service"].update({"dist_targets": LINUX_TARGETS, **(parts or {})})
        return write_files(project, {"cyfs.config.json": json.dumps(manifest, indent=1)})

    def install(self, *args, **fields):
        return self.json("install", self.project(*args, **fields), "--yes")

    def rules(self, *args):
        return self.json("rules", *args)["rules"]

    def states(self, *args):
        return {rule["path"]: rule["state"] for rule in self.rules(*args)}

    def versions(self):
        return {app["name"]: app["version"] for app in self.json("list")["apps"]}

    def check(self, app, *args):
        result = self.json("check", app, *args, status=None)
        self.assertEqual(result["diagnostics"], [])
        return result

    def may(self, caller, access, app, path, *more):
        return self.check(app, path, "--from-app", caller, f"--access={access}", *more)["allow"]

    def batch(self, questions):
        lines = "".join(json.dumps(question) + "\n" for question in questions)
        answers = [
            json.loads(line)
            for line in self.cli("check", "--batch", "-", input=lines.encode()).stdout.splitlines()
        ]
        self.assertEqual(len(answers), len(questions))
        return answers

    def installed(self, name="notes"):
        """The files of the version in use."""
        return tree(self.root / "store" / app_id(name) / "current")
