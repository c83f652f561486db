/* Rules to and from the columns that several tables share. */
#pragma once

#include "registry/query.h"
#include "registry/regions.h"

#define KEY_COLUMNS "app, topic, subject, dec_id, zone, kind, category"
#define KEY_SLOTS "?, ?, ?, ?, ?, ?, ?"
#define RULE_COLUMNS KEY_COLUMNS ", access, target, depth, storage_state"
#define RULE_SLOTS KEY_SLOTS ", ?, ?, ?, ?"
#define OWNED_COLUMNS                                                                    \
    RULE_COLUMNS ", declarer, origin, state, file, line, approval, approver, deferred, " \
                 "carried_over, inherited"
#define OWNED_SLOTS RULE_SLOTS ", ?, ?, ?, ?, ?, ?, ?, ?, ?, ?"

/* Conditions on a rule, for the app that is the first parameter. */
#define REQUESTED_BY_APP "(origin = 'request' AND declarer = ?1)"
#define DECLARED_BY_APP "(origin = 'grant' AND app = ?1) OR " REQUESTED_BY_APP

/* Whether a rule is below the path that is the second parameter. A path ends in `/`, and `0` is the
 * character after that. */
#define BELOW_PATH "subject > ?2 AND subject < substr(?2, 1, length(?2) - 1) || '0'"

/* The statements that read a region from a table of rules. */
typedef struct {
    const char *whole, *on_path, *on_path_for_app, *below_path;
} RegionSql;

#define REGION_SQL(select)                                                                         \
    ((RegionSql){select "WHERE app = ?1", select "WHERE (app, topic, subject) = (?1, 'path', ?2)", \
                 select "WHERE (app, topic, subject) = (?1, 'path', ?2) AND dec_id IN (x'', ?3)",  \
                 select "WHERE app = ?1 AND topic = 'path' AND " BELOW_PATH                        \
                        " AND (?3 = x'' OR dec_id IN (x'', ?3))"})

/* Appends all the rows of a query to a list. */
typedef Status RowCollector(Query *q, Arena *arena, void *list);

Status region_read(Registry *registry, Arena *arena, const Region *region, RegionSql sql,
                   RowCollector *append, void *list, Diagnostics *diags);

void bind_key(Query *q, const Rule *rule);
void bind_rule(Query *q, const Rule *rule);
void bind_owned(Query *q, const Rule *rule);
Rule column_key(Query *q, Arena *arena);
Rule column_rule(Query *q, Arena *arena);
Rule column_owned(Query *q, Arena *arena);
