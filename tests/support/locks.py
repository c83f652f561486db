"""Reads a permissions.lock with Python's TOML parser, to compare it with a registry."""

import tomllib

from tests.support.ids import SYSTEM

FIELDS = "access", "zone", "zone_category", "dec_id"


def locked_rules(folder, app):
    """The default target's path rules, as `declared_rules` gives them."""
    rules = []
    lock = tomllib.loads((folder / "permissions.lock").read_text())
    for owner, tables in lock["default"].items():
        for path, value in *tables.get("access", {}).items(), *tables.get("specified", {}).items():
            for item in value if isinstance(value, list) else [value]:
                rule = {"access": item} if isinstance(item, str) else item
                rule = rule if owner == "self" else {**rule, "dec_id": app}
                whose = {"self": app, "system": SYSTEM}.get(owner, owner)
                rules.append((whose, path.strip("/"), *map(rule.get, FIELDS)))
    return rules


def declared_rules(registered, app):
    """What the installed version of the app asks for, whether or not that is in force."""
    once = {it["id"]: it for it in registered}  # a partly approved request is listed twice
    return [
        (it["app"], it["path"].strip("/"), it["wanted_access"] or it["access"])
        + tuple(map(it.get, FIELDS[1:]))
        for it in once.values()
        if it["declared_by"] == app and it["origin"] in ("grant", "request")
        if not it["carried_over"]
    ]
