"""Checks the product against outside data: `python3 -m tests.conformance.run FOLDER`."""

import json
import math
import multiprocessing
import re
import shutil
import sys
from pathlib import Path

import jsonschema

from tests.conformance.exchanges import Replay
from tests.support.harness import BUILD, Case, remove, tree, write_files
from tests.support.ids import ANONYMOUS, OTHER, SYSTEM, app_id

LINTS = {"shadowed-rule", "unusable-bits", "world-writable", "root-write-request", "narrowing-rule"}
TARGET = "x86_64-unknown-linux-gnu"
SETS = """real_projects real_acl_files decisions rule_orders_and_dumps comparisons selectors
    toml sarif stack_exchanges identities denials""".split()
OBJECT_FIELDS = """id type dec_id author owner create_time update_time expired_time
    insert_time store_update_time""".split()
DATA = Path(sys.argv[-1])


def lines(name):
    return [json.loads(line) for line in (DATA / "vectors" / name).read_text().splitlines()]


def same_scalar(kind, text, expected):
    value = expected["value"]
    if kind == "datetime":

        def normal(when):
            when = re.sub(r"(^|T)(\d\d:\d\d)(?![:\d])", r"\1\2:00", when.upper().replace(" ", "T"))
            return re.sub(r"\.(\d*?)0*(?!\d)", r".\1", when)

        return expected["type"].startswith(("date", "time")) and normal(text) == normal(value)
    if kind == "float" == expected["type"]:
        return float(text) == float(value) or (math.isnan(float(text)) and math.isnan(float(value)))
    return (kind, text) == (expected["type"], value)


def same_toml(node, expected):
    kind, body = node
    if kind == "table":
        return (
            isinstance(expected, dict)
            and {key for key, _ in body} == set(expected)
            and all(same_toml(member, expected[key]) for key, member in body)
        )
    if kind == "array":
        return (
            isinstance(expected, list)
            and len(body) == len(expected)
            and all(same_toml(member, item) for (_, member), item in zip(body, expected))
        )
    return same_scalar(kind, body, expected)


class Conformance(Case):
    """Each set yields (name, passed) for every one of its cases."""

    def complete(self, source):
        """A copy of a project with stand-ins for its code, and the files that should result."""
        folder = Path(
            shutil.copytree(source, self.dir / source.name, copy_function=shutil.copyfile)
        )
        folder.chmod(0o755)
        manifest = json.loads((folder / "cyfs.config.json").read_text())
        service, web, expected = manifest["service"], manifest["web"], set()
        for item in service["pack"]:
            name = item.replace("\\", "/").removeprefix("./")
            name += "" if Path(name).suffix else "/stand-in.js"
            write_files(folder, {name: "", "package.json": "{}"})
            expected |= {f"service/{name}", "service/package.json", "service/package.cfg"}
        if web["folder"]:
            write_files(folder / web["folder"].replace("\\", "/"), {web["entry"]: ""})
            expected |= {f"web/{web['entry']}", "web/web_config.json"}
        for field, part in ("app_acl_config", "acl"), ("app_dependent_config", "dependent"):
            if (folder / service.get(field, {}).get("default", "")).is_file():
                expected.add(f"{part}/{part}.cfg")
        return folder, manifest, expected

    def real_projects(self):
        for source in sorted(DATA.glob("real-projects/*/cyfs.config.json")):
            folder, manifest, expected = self.complete(source.parent)
            app, options = manifest["app_id"], ["--target", TARGET]
            codes = self.codes("validate", folder)
            self.cli("install", folder, "--yes", *options)
            found = {
                name
                for name, (_, content) in tree(self.root / "store" / app / "current").items()
                if content is not None
            }
            homes = {
                "service": app,
                "web": f"web2/{app}/{manifest['version']}",
                "acl": f"acl/{app}",
                "dependent": f"dependent/{app}",
            }
            linked = all(
                (self.root / "app" / homes[name.split("/")[0]] / name.split("/", 1)[1]).is_file()
                for name in expected
            )
            self.cli("verify")
            self.cli("uninstall", app)
            gone = (
                not self.versions()
                and not self.rules()
                and not list(self.root.glob(f"[as]*/**/{app}"))
            )
            yield folder.name, found == expected and linked and gone and not LINTS & set(codes)

            # CYFS's tools made these, and the only thing that they lack is the code that starts.
            if manifest["service"]["pack"]:
                config = folder / manifest["service"]["app_config"]["default"]
                write_files(folder, {json.loads(config.read_text())["start"].split()[1]: ""})
            is_noted = ("start-missing" in codes) == bool(manifest["service"]["pack"])
            left = set(self.codes("validate", folder, "--compat"))
            yield f"{folder.name}'s notes", is_noted and left <= {"file-missing", "empty-package"}

    def real_acl_files(self):
        folder, alias = DATA / "real-projects/acl", ["--alias", f"DECID_A={OTHER}"]
        self.cli(
            "install", self.project("guide", (folder / "guide.cfg").read_bytes()), "--yes", *alias
        )
        origins = sorted(rule["origin"] for rule in self.rules())
        self.cli("uninstall", "guide")
        yield "guide.cfg", origins == ["grant"] * 6 + ["request"] * 3 and not self.rules()

        found = self.json("validate", folder / "guide.cfg", *alias)["diagnostics"]
        lints = [
            (
                item["code"],
                "/test3" in (folder / "guide.cfg").read_text().splitlines()[item["line"] - 1],
            )
            for item in found
            if item["code"] in LINTS
        ]
        yield "guide.cfg's lints", lints == [("narrowing-rule", True)]

        found = self.json("validate", folder / "sdk-manual.cfg", *alias, status=1)["diagnostics"]
        errors = [(item["code"], item["line"]) for item in found if item["severity"] == "error"]
        yield "sdk-manual.cfg", errors == [("bad-access", line) for line in (5, 7, 8)]
        yield "retired-format.toml", self.codes(
            "validate", folder / "retired-format.toml", status=1
        ) == ["retired-format"]

    def each_installed_vector(self):
        for number, vector in enumerate(lines("decisions.jsonl"), 1):
            remove(self.root)
            for app in vector["apps"]:
                self.install(app["name"], app["acl"], app_id=app["id"])
            yield number, vector

    def decisions(self):
        for number, vector in self.each_installed_vector():
            answers = self.batch(vector["questions"])
            for at, (answer, expected) in enumerate(zip(answers, vector["allow"], strict=True)):
                yield f"line {number}, question {at}", answer["allow"] == expected
            for question, answer in list(zip(vector["questions"], answers))[::10]:
                options = [
                    f"--{key.replace('_', '-')}={value}"
                    for key, value in question.items()
                    if value and key not in ("app", "path")
                ]
                alone = self.check(question["app"], question["path"], *options)
                yield f"line {number}, {question} alone", all(
                    alone[key] == answer[key] for key in answer
                )

    def rule_orders_and_dumps(self):
        def exported(app):
            return json.loads(self.cli("export", app).stdout)["access"]["list"]

        for number, vector in self.each_installed_vector():
            lists = vector["access_lists"]
            for app, expected in lists.items():
                yield f"line {number}, export of {app}", exported(app) == expected
            remove(self.root)
            remove(self.dir / "dumps")
            write_files(
                self.dir / "dumps",
                {
                    f"{app}.json": json.dumps({"access": {"list": items}})
                    for app, items in lists.items()
                },
            )
            self.cli("import", "dumps")
            for app, expected in lists.items():
                yield f"line {number}, import of {app}", exported(app) == expected

    def comparisons(self):
        for number, pair in enumerate(lines("comparisons.jsonl"), 1):
            old, new = self.write("old.cfg", pair["old"]), self.write("new.cfg", pair["new"])
            found = self.json(
                "diff", old, new, "--app-id", pair["app_id"], status=int(pair["widens"])
            )
            witnesses = [item["witness"] for item in found["widened"] + found["narrowed"]]
            answers = {}
            for side in "old", "new":
                remove(self.root)
                self.install(acl=pair[side], app_id=pair["app_id"])
                answers[side] = [answer["allow"] for answer in self.batch(witnesses)]
            expected = [True] * len(found["widened"]) + [False] * len(found["narrowed"])
            true = answers["new"] == expected and answers["old"] == [
                not allow for allow in expected
            ]
            yield f"line {number}", true and (bool(found["widened"]), bool(found["narrowed"])) == (
                pair["widens"],
                pair["narrows"],
            )

    def selectors(self):
        first, *cases = lines("selectors.jsonl")
        words = [
            "-" if item.get(field) is None else item[field]
            for item in first["objects"]
            for field in OBJECT_FIELDS
        ]
        for case in cases:
            found = self.execute(
                [BUILD / "tests/probe", "select", case["selector"], *words]
            ).out.split()
            for at, (match, expected) in enumerate(zip(found, case["matches"], strict=True)):
                yield f"{case['selector']} on object {at}", json.loads(match) == expected

    def toml(self):
        listing = next(DATA.glob("toml-test/**/files-toml-1.1.0"))
        on_purpose = re.compile("text that is not UTF-8|lone CR|comment that is not UTF-8")
        for name in (name for name in listing.read_text().split() if name.endswith(".toml")):
            path = listing.parent / name
            found = json.loads(
                self.execute([BUILD / "tests/probe", "toml", path], status=None).stdout
            )
            if name.startswith("valid/"):
                yield name, "tree" in found and same_toml(
                    found["tree"], json.loads(path.with_suffix(".json").read_text())
                )
            else:
                yield name, any(
                    on_purpose.search(text) or "tree" not in found for text in found["messages"]
                )

    def identities(self):
        for name, owner in json.loads((DATA / "vectors/people/ids.json").read_text()).items():
            folder = self.project(app_id=app_id("notes", owner))
            signed = self.json("sign", folder, "--key", DATA / "vectors/people" / name)
            installed = self.json("install", folder)
            yield name, signed["signed_by"] == installed["signed_by"] == owner

    def denials(self):
        log = DATA / "vectors/stack.log"
        form = r"rejected! .*dec=(\w+), .*req_path=(?:/root-state)?/(\w+)(.*), permissons=(...)$"
        names = {"system": SYSTEM, "anonymous": ANONYMOUS}
        found = [
            (each["from_app"], each["app"], each["path"].rstrip("/"), each["access"])
            for each in self.json("explain", log)["denials"]
            for _ in range(each["count"])
        ]
        logged = [
            (names.get(caller, caller), app, path.rstrip("/"), access)
            for caller, app, path, access in re.findall(form, log.read_text(), re.M)
        ]
        for call in logged:
            yield str(call), found.count(call) == logged.count(call) and len(found) == len(logged)

    def stack_exchanges(self):
        return Replay(self.dir, lines("stack-exchanges.jsonl")).results()

    def sarif(self):
        validator = jsonschema.Draft4Validator(
            json.loads((DATA / "sarif-schema-2.1.0.json").read_text())
        )
        packages = [
            *sorted(DATA.glob("real-projects/acl/*")),
            self.fixtures / "notes",
            "absent",
            self.project("odd", '"{0} [x]" = 1', app_id=app_id("odd")),
        ]
        for package in packages:
            report = json.loads(
                self.cli("validate", package, "--format", "sarif", status=None).stdout
            )
            yield str(package), validator.is_valid(report) and bool(
                report["runs"][0]["results"]
            ) != (package == self.fixtures / "notes")
        sides = "diff", "fixtures/notes", "fixtures/notes-wider.cfg"
        for options in [], ["--accept", self.json(*sides, status=1)["digest"]]:
            report = json.loads(self.cli(*sides, *options, "--format=sarif", status=None).stdout)
            results = report["runs"][0]["results"]
            yield f"diff {options}", validator.is_valid(report) and len(results) == 1


def check_set(name):
    case = Conformance()
    case.setUp()
    try:
        return list(getattr(case, name)()) or [("no cases were found", False)]
    finally:
        case.doCleanups()


def main():
    if not (DATA / "vectors").is_dir():
        sys.exit(f"The conformance data is not in {DATA}; give its folder as the argument.")
    passed = failed = 0
    with multiprocessing.Pool() as pool:
        outcomes = pool.map(check_set, SETS, chunksize=1)
    for name, results in zip(SETS, outcomes):
        misses = [what for what, sound in results if not sound]
        print(
            f"{name.replace('_', ' ')}: {len(results) - len(misses)} of {len(results)}",
            *(f"\n  missed: {what}" for what in misses[:20]),
            flush=True,
        )
        passed, failed = passed + len(results) - len(misses), failed + len(misses)
    print(f"{passed} passed, {failed} failed")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
