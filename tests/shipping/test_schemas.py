"""Each JSON Schema has the fields that its reader has, and judges files as it does."""

import json
import re
import tomllib

import jsonschema
import yaml

from tests.support.harness import SOURCE, Case
from tests.support.ids import NOTES

READERS = {
    "manifest": ["manifest/manifest.c"],
    "acl": ["acl/file/acl_file.c"],
    "host": ["installer/host/config.c"],
    "app": ["installer/host/app_settings.c"],
    "test": ["installer/host/expectations.c"],
}


def schema(name):
    return json.loads((SOURCE / f"installer/packaging/schemas/{name}.schema.json").read_text())


def described_tables(node):
    if isinstance(node, dict):
        if "properties" in node:
            yield {key: key in node.get("required", []) for key in node["properties"]}
        for child in node.values():
            yield from described_tables(child)


def read_tables(path):
    for table in re.findall(r"\(Field\[\]\)(.*?)\{0\}", (SOURCE / path).read_text(), re.S):
        fields = re.findall(r'\{"(\w+)", &\w+, (\w+)\}', table)
        yield {key: needed == "true" for key, needed in fields}


def choices(node, value):
    """Copies of `value`, each with another of the choices that the schema offers in it."""
    yield from node.get("enum", [])
    if isinstance(value, dict):
        for key, child in node.get("properties", {}).items():
            yield from ({**value, key: choice} for choice in choices(child, value.get(key)))
    if isinstance(value, list):
        yield from ([choice] for choice in choices(node["items"], value[0]))


class Schemas(Case):
    def agree(self, name, file, load, command, good, bad):
        jsonschema.Draft7Validator.check_schema(schema(name))
        validator = jsonschema.Draft7Validator(schema(name))
        for text in good + bad:
            accepted = self.cli(*command, self.write(file, text), status=None).returncode == 0
            self.assertEqual((accepted, validator.is_valid(load(text))), (text in good,) * 2, text)

    def test_the_fields_are_those_of_the_readers(self):
        for name, paths in READERS.items():
            described = schema(name)["definitions"] if name == "acl" else schema(name)
            read = [table for path in paths for table in read_tables(path)]
            self.assertCountEqual(list(described_tables(described)), read)
        tables = re.findall(r'^    \{"(\w+)",', (SOURCE / "acl/file/acl_file.c").read_text(), re.M)
        self.assertCountEqual(schema("acl")["properties"]["self"]["properties"], tables)

    def test_the_manifest(self):
        base = {"app_name": "a", "version": "1", "service": {"app_acl_config": {"default": ""}}}
        good = [base, {**base, "unknown": 1}, *choices(schema("manifest"), base)]
        bad = [
            {"app_name": "a"},
            *({**base, "version": version} for version in ("..", "a/b", "")),
            {**base, "config_version": 2},
            {**base, "service": {"type": "python"}},
            {**base, "service": {"pack": "src"}},
        ]
        good, bad = [json.dumps(each) for each in good], [json.dumps(each) for each in bad]
        good.append((SOURCE / "fixtures/notes/cyfs.config.json").read_text())
        self.agree("manifest", "cyfs.config.json", json.loads, ["validate"], good, bad)

    def test_the_acl_file(self):
        definitions = schema("acl")["definitions"]
        good = [
            *(path.read_text() for path in SOURCE.glob("fixtures/*/acl.cfg")),
            *(
                f'self.access.a = [{{group = "{group}", access = "r--"}}]'
                for group in definitions["group"]["properties"]["group"]["enum"]
            ),
            *(
                f'self.specified.a = [{{access = "r--", zone_category = "{category}"}}]'
                for category in definitions["specified"]["properties"]["zone_category"]["enum"]
            ),
            'system.specified.a = {access = "r--"}',
            'self.link.a = "/b"',
        ]
        bad = [
            (SOURCE / "fixtures/invalid/misspelt-condition.cfg").read_text(),
            'self.specified.a = {access = "r--"}',
            'self.specified.a = [{access = "r--"}]',
            'system.specified.a = [[{access = "r--"}]]',
            'system.specified.a = "r--"',
            'self.access.a = {access = "r--"}',
            'self.access.a = "rwxq"',
            'self.acces.a = "rwx"',
            'access.a = "rwx"',
            'system.specified.a = {access = "read"}',
        ]
        self.agree("acl", "acl.cfg", tomllib.loads, ["validate"], good, bad)

    def test_one_typo_is_one_error_that_names_it(self):
        validator = jsonschema.Draft7Validator(schema("acl"))
        for text in (
            'self.specified.a = {access = "r--", typo = "friend-zone"}',
            'self.specified.a = [{access = "r--", zone_category = "typo"}]',
            'system.specified.a = {access = "typo"}',
            'self.access.a = [{group = "typo", access = "r--"}]',
            'self.access.a = "typo"',
        ):
            (error,) = validator.iter_errors(tomllib.loads(text))
            self.assertIn("'typo'", error.message)
            self.assertEqual(error.context, [])

    def test_the_host_configuration(self):
        base = {"requests": [{"by": NOTES, "action": "deny"}], "sandbox": {"read": ["/opt"]}}
        good = [json.dumps(each) for each in choices(schema("host"), base)]
        good += re.findall(r"```yaml\n(.*?)```", (SOURCE / "docs/commands.md").read_text(), re.S)
        bad = [
            "stak: x",
            "signatures:",
            "stack: ftp://x",
            "limits: {entries: -1}",
            "requests: [{}]",
            "scripts: 1",
        ]
        self.agree("host", "a.yaml", yaml.safe_load, ["list", "--config"], good + [""], bad)

    def test_an_apps_settings(self):
        base = {"env": {"A": 1}, "folders": [{"host": "/absent", "at": "/a", "write": True}]}
        good = [json.dumps(each) for each in choices(schema("app"), base)]
        good += [f"memory: {size}" for size in ("16M", "1.5G", "2 GiB", "512mb", 1 << 30)]
        good += ["", "groups: [4321]", "cpu_weight: 10000"]
        bad = ["network:", "network: off", "env: {A: }", "env: {A=b: c}", "env: [A=b]", "read: []"]
        bad += ["memory: 512", "memory: lots", "cpu_weight: 0", "cpu_weight: 10001", "groups: a"]
        bad += ["folders: [/a]", "folders: [{at: /a}]", "folders: [{host: a}]"]
        self.env["EDITOR"] = "cp a.yaml"
        for text in good + bad:
            self.write("a.yaml", text)
            accepted = self.cli("edit", NOTES, status=None).returncode == 0
            is_valid = jsonschema.Draft7Validator(schema("app")).is_valid(yaml.safe_load(text))
            self.assertEqual((accepted, is_valid), (text in good,) * 2, text)
        jsonschema.Draft7Validator.check_schema(schema("app"))

    def test_a_test_file(self):
        good = (SOURCE / "fixtures/permissions.yaml").read_text()
        edits = (
            ("deny: rwx", ""),
            ("path:", "pth:"),
            ("other-zone", "far"),
            ("allow: r", "allow: q"),
        )
        bad = [good.replace(*edit) for edit in edits]
        self.copy_fixtures()
        self.agree("test", "fixtures/a.yaml", yaml.safe_load, ["test"], [good], bad)
