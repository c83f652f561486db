"""The stack's four tables for each app, and its dumps of them."""

import json
import re

from tests.support.ids import SYSTEM
from tests.support.stack.replies import Refusal

LISTS = {"access": "access", "link": "link", "config": "path-config", "object": "object-meta"}
PLURALS = {resource + "e" * (resource == "access") + "s": resource for resource in LISTS.values()}
FIELDS = {"access": {"path", "access"}, "object-meta": {"selector", "access", "depth"}}


def key_of(resource, item):
    if resource in ("link", "path-config"):
        return resource, item["source" if resource == "link" else "path"]
    access = item["access"]
    kind = access if access == "Handler" else next(iter(access))
    conditions = (
        tuple(access[kind][name] for name in ("zone", "zone_category", "dec"))
        if kind == "Specified"
        else ()
    )
    if resource == "access":
        return resource, item["path"], kind, conditions
    return resource, item["selector"], kind, conditions, item["depth"]


def table_of(dump):
    return {
        key_of(resource, item): item
        for name, resource in LISTS.items()
        for item in dump.get(name, {"list": []})["list"]
    }


def check_selector(text):
    """To the stack, `!` on a number gives a number, which `&&` and `||` do not take."""
    found = re.search(r"!\w+ *(&&|\|\|)", text)
    if found:
        message = f"operand not support operator: exp={text}, operator={found[1]}, operand=U16(0)"
        raise Refusal(400, 8, message)


class Rules:
    def __init__(self, stack):
        self.stack = stack

    def add_its_own(self):
        """As a real stack does each time that it starts."""
        for name in "verify_object", "encrypt_data":
            item = {"path": f"/.cyfs/api/crypto/{name}/", "access": {"Default": 36873}}
            self.add(self.stack.tables.setdefault(SYSTEM, {}), "access", item)
        self.write_dump(SYSTEM)

    def read(self, request):
        """Checks the request, and gives what carries it out."""
        resource, body = request.path.removeprefix("/root-state/meta/"), dict(request.body)
        verb = (
            "clear" if resource in PLURALS else {"PUT": "add", "DELETE": "remove"}[request.method]
        )
        resource, app = PLURALS.get(resource, resource), request.headers["cyfs-target-dec-id"]
        assert request.headers["cyfs-meta-aciton"] == f"global-state-{verb}-{resource}"
        assert body.pop("common") == {"target_dec_id": app, "flags": 0}
        if verb == "clear":
            assert (request.method, body) == ("DELETE", {})
        elif resource == "link":
            assert set(body) == ({"source", "target"} if verb == "add" else {"source"})
        else:
            assert set(body) == {"item"} and set(body["item"]) == FIELDS[resource]
        return lambda: self.change(request, verb, app, resource, body.get("item", body))

    def change(self, request, verb, app, resource, item):
        if request.caller not in (app, SYSTEM):
            raise Refusal(
                403,
                12,
                "global state meta access can't be used between different dec! "
                f"global_state.meta.{verb}_{resource}, source={self.stack.describe(request)}, "
                f"target=Some({app})",
            )
        table = self.stack.tables.setdefault(app, {})
        reply = getattr(self, verb)(table, resource, item)
        self.stack.applied.append((verb, app, key_of(resource, item)[1] if item else resource))
        self.write_dump(app)
        return 200, reply

    def add(self, table, resource, item):
        key = key_of(resource, item)
        if resource == "object-meta":
            check_selector(item["selector"])
        if resource == "link" and table.get(key, item) != item:
            raise Refusal(
                409,
                5,
                f"path link already exists but target is different! source={key[1]}, "
                f"current={item['target']}, new={table[key]['target']}",
            )
        updated, table[key] = table.get(key) != item, item
        return {"updated": updated}

    def remove(self, table, resource, item):
        """Removing one link does nothing."""
        if resource == "object-meta":
            check_selector(item["selector"])
        return {"item": None if resource == "link" else table.pop(key_of(resource, item), None)}

    def clear(self, table, resource, _):
        return {"count": len([table.pop(key) for key in list(table) if key[0] == resource])}

    def write_dump(self, app):
        if not self.stack.root:
            return
        table, folder = self.stack.tables.get(app, {}), self.stack.root / "etc/meta/global-state"
        dump = {
            name: {"list": [item for key, item in table.items() if key[0] == resource]}
            for name, resource in LISTS.items()
        }
        folder.mkdir(parents=True, exist_ok=True)
        (folder / ".new").write_text(json.dumps(dump))
        (folder / ".new").rename(folder / f"{'system' if app == SYSTEM else app}.json")
