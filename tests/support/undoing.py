"""What undoing an upgrade must come to, as the manual states it, from what `decapp rules` prints.
"""

import itertools

from tests.support import model
from tests.support.harness import CATEGORIES
from tests.support.ids import ANONYMOUS


def by_key(rules):
    """Of a partly approved request, it has the part in force."""
    fields = "app", "path", "kind", "zone_category", "zone", "dec_id", "origin"
    return {tuple(rule[field] for field in fields): rule for rule in reversed(rules)}


def standing(rule):
    return rule and (rule["access"], rule["state"], rule["approved_by"], rule["wanted_access"])


def in_state(rule, state):
    whole = {"access": rule["wanted_access"] or rule["access"], "wanted_access": None}
    return {**rule, **whole, "state": state, "approved_by": None}


def questions_about(rules):
    places = {(rule["app"], rule["path"]) for rule in rules}
    callers = {ANONYMOUS, *(rule["dec_id"] or rule["app"] for rule in rules)}
    zones = {None, *(rule["zone"] for rule in rules)}
    found = itertools.product(places, callers, CATEGORIES[1:3], zones)
    return [(*place, *rest) for place, *rest in found]


def allowed(rules, questions):
    """The calls that the rules allow, each as a question and one bit."""
    ordered = model.in_force(rules)
    return {(it, bit) for it in questions for bit in model.decide(ordered, *it)[0]}


class Trial:
    """Follows one app's trial. `wanted` has the rules that its undo tries to end with."""

    def __init__(self, app, rules):
        self.app, self.before, self.wanted = app, rules, by_key(rules)
        self.changes, self.refused, self.approved, self.is_replaced = [], [], {}, False

    def is_declared(self, rule):
        return rule["declared_by"] == self.app and rule["origin"] in ("grant", "request")

    def note_change(self, earlier, later):
        """Of anyone but the upgrade itself."""
        self.changes.append((earlier, later))
        earlier, later = by_key(earlier), by_key(later)
        for key in {*earlier, *later}:
            was, now, wanted = earlier.get(key), later.get(key), self.wanted.get(key)
            if standing(was) == standing(now):
                continue
            waited = was and (was["state"] == "pending" or was["wanted_access"])
            if waited and now and now["state"] == "revoked":
                self.refused.append(in_state(now, "active"))
            if not self.is_declared(was or now):
                if not (self.is_replaced and (was or now)["declared_by"] == self.app):
                    self.wanted[key] = now
            elif not now:  # it was carried over, and has been answered
                continue
            elif wanted and now["state"] == "revoked":
                self.wanted[key] = in_state(wanted, "revoked")
                self.approved.pop(key, None)
            elif wanted and now["state"] == "active" and not self.is_replaced:
                whole = in_state(wanted, "active")["access"]
                if all(old in ("-", new) for old, new in zip(whole, now["access"])):
                    self.approved[key] = {**now, "access": whole, "wanted_access": None}

    def note_gone(self, apps, rules):
        """Nothing comes back for another app that was uninstalled or replaced."""
        for key, rule in self.wanted.items():
            if rule and rule["declared_by"] in apps:
                self.wanted[key] = by_key(rules).get(key)

    def note_revocation_of_all_requests(self):
        for key, rule in self.wanted.items():
            if rule and self.is_declared(rule) and rule["origin"] == "request":
                self.wanted[key] = in_state(rule, "revoked")

    def check_undo(self, case, now, after):
        """Gives the rules that could not come back."""
        seen = [rule for change in self.changes for rules in change for rule in rules]
        questions = questions_about(self.before + now + after + seen)
        may_open = allowed(self.before, questions)
        for earlier, later in self.changes:
            may_open -= allowed(earlier, questions) - allowed(later, questions)
        for rule in self.refused:
            may_open -= allowed([rule], questions)
        limit = allowed(now, questions) | may_open
        case.assertEqual(allowed(after, questions) - limit, set(), "the undo opened these")

        for key, rule in by_key(now).items():  # an approval holds while the app has that rule
            if key in self.approved and rule["state"] != "revoked":
                self.wanted[key] = self.approved[key]
        found, held_back = by_key(after), []
        for key in {*found, *self.wanted}:
            rule, wanted = found.get(key), self.wanted.get(key)
            if rule and wanted and (wanted["state"], rule["state"]) == ("active", "pending"):
                in_force = {**found, key: wanted}.values()
                has_reason = allowed(in_force, questions) - limit or wanted["approval_inherited"]
                case.assertTrue(has_reason, f"needlessly pending: {rule}")
                held_back.append(rule)
                wanted = in_state(wanted, "pending")
            is_taken_over = not rule and any(
                (found.get((*key[:-1], origin)) or {}).get("state") == "active"
                for origin in ("grant", "request")
            )
            if not (key[-1] == "imported" and is_taken_over):
                case.assertEqual(standing(rule), standing(wanted), key)
        return held_back
