"""Decisions about paths as the manual states them, from the JSON that `decapp rules` prints."""

from tests.support.harness import CATEGORIES
from tests.support.ids import SYSTEM, decode

ORIGINS = ["runtime", "grant", "request", "imported"]
KINDS = ["specified", "group", "handler"]


def order(rule):
    ids = [(not rule[key], decode(rule[key] or "")) for key in ("zone", "dec_id")]
    category = [None, *CATEGORIES].index(rule["zone_category"])
    return -len(rule["path"]), KINDS.index(rule["kind"]), category, ids


def in_force(rules):
    active = [rule for rule in rules if rule["state"] == "active"]
    return sorted(active, key=lambda rule: (order(rule), ORIGINS.index(rule.get("origin"))))


def decide(ordered, app, path, caller, category, zone=None):
    """The bits that the caller holds, and the rule that decides."""
    distance = CATEGORIES.index(category)
    if distance < 2 and caller in (app, SYSTEM):
        return set("rwx"), None
    for rule in ordered:
        if (
            rule["app"] == app
            and path.startswith(rule["path"])
            and rule["dec_id"] in (None, caller)
            and rule["zone"] in (None, zone)
            and distance <= CATEGORIES.index(rule["zone_category"] or "other-zone")
        ):
            access = rule["access"] or ""
            held = set(access)
            if rule["kind"] == "group":
                groups = [set(access[at:][:3]) for at in range(0, 18, 3)]
                held = groups[distance] & groups[4 if caller == app else 5]
            return held - {"-"}, rule
    return set(), None


def parts_of(rule):
    """A rule of a plan, as `decapp rules` lists it: a partly approved request is there twice."""
    if not rule["wanted_access"]:
        return [rule]
    unapproved = {"state": "pending", "approved_by": None, "wanted_access": None}
    return [rule, {**rule, **unapproved, "access": rule["wanted_access"]}]


def kept_by_deferring(before, wanted, question):
    """The bits that an app's requests must still give after an upgrade that is deferred.

    They are those that a request gave `before`, and that the new version would hold if all its
    `wanted` requests were approved. Both lists are in force.
    """
    held, decider = decide(before, *question)
    if not decider or decider["origin"] != "request":
        return set()
    return held & decide(wanted, *question)[0]
