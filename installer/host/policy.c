#include "installer/host/policy.h"

#include "acl/model/path.h"

static Status read_entry(Arena *arena, const Node *node, const Aliases *aliases, PolicyEntry *entry,
                         Diagnostics *diags)
{
    static const char *const ACTIONS[] = {[POLICY_APPROVE] = "approve", [POLICY_DENY] = "deny"};
    const Node *by, *owner, *app, *path, *access, *category, *action;
    TRY(fields_read(node, "a `requests` entry", OTHER_KEYS_FAIL,
                    (Field[]){{"by", &by, false},
                              {"owner", &owner, false},
                              {"app", &app, false},
                              {"path", &path, false},
                              {"access", &access, false},
                              {"category", &category, false},
                              {"action", &action, true},
                              {0}},
                    diags));
    /* An absent condition matches anything, so one that was left blank must not pass for absent. */
    NODE_EACH (member, node)
        if (member->kind == NODE_NULL ||
            (member->kind == NODE_STRING && !str_trim(member->text).size))
            return FAIL(diags, CODE_BAD_VALUE, member->key_place,
                        "`%s` has no value" HELP "give it one, or remove it to match anything",
                        member->key.data);

    *entry =
        (PolicyEntry){.path = str_of("/"), .access = BITS_ALL, .farthest = CATEGORY_OTHER_ZONE};
    TRY(id_read_node(owner, ID_ZONE, aliases, &entry->owner, diags));
    TRY(category_read_node(category, &entry->farthest, diags));
    TRY(id_read_node(by, ID_APP, aliases, &entry->by, diags));
    TRY(id_read_node(app, ID_APP, aliases, &entry->app, diags));
    Word word;
    TRY(node_word(path, &word, diags));
    if (path)
        TRY(path_read(arena, word, &entry->path, diags));
    TRY(bits_read_node(access, bits_read_loose, &entry->access, diags));
    int choice = POLICY_DENY;
    TRY(node_choose(action, "an action", ACTIONS, COUNT_OF(ACTIONS), &choice, diags));
    entry->action = (PolicyAction)choice;
    return STATUS_OK;
}

Status policy_read(Arena *arena, const Node *list, const Aliases *aliases, Policy *policy,
                   Diagnostics *diags)
{
    TRY(node_expect(list, NODE_ARRAY, diags));
    size_t errors = diags->errors;
    NODE_EACH (node, list) {
        PolicyEntry entry = {0};
        KEEP_GOING(read_entry(arena, node, aliases, &entry, diags));
        TRY(VEC_PUSH(arena, policy, entry));
    }
    return diag_verdict(diags, errors);
}
