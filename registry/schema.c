#include "registry/schema.h"

#include <stddef.h>

#define SYSTEM_ID "x'8400000000cc4dbf7751f7d409f69f4556a5e0312327a73133cda7f3491a705b'"

/* An unset id is an empty blob and an unset category empty text, because NULLs in a key are all
 * different from each other. */
#define KEY_FIELDS                                                                          \
    "app BLOB NOT NULL CHECK (length(app) = 32),"                                           \
    "topic TEXT NOT NULL"                                                                   \
    "  CHECK (topic = 'path' OR topic = 'selector' OR topic = 'link' OR topic = 'config')," \
    "subject TEXT NOT NULL,"                                                                \
    "dec_id BLOB NOT NULL CHECK (length(dec_id) IN (0, 32)),"                               \
    "zone BLOB NOT NULL CHECK (length(zone) IN (0, 32)),"                                   \
    "kind TEXT NOT NULL CHECK (kind = 'specified' OR kind = 'group' OR kind = 'handler'),"  \
    "category TEXT NOT NULL"

#define RULE_FIELDS                                                                        \
    KEY_FIELDS                                                                             \
    ","                                                                                    \
    "access INTEGER NOT NULL CHECK (access BETWEEN 0 AND iif(kind = 'group', 262143, 7))," \
    "target TEXT CHECK ((target IS NOT NULL) = (topic = 'link')),"                         \
    "depth INTEGER CHECK (depth BETWEEN 0 AND 255),"                                       \
    "storage_state INTEGER CHECK (storage_state BETWEEN 0 AND 255)"

#define OWNED_FIELDS                                                                          \
    RULE_FIELDS                                                                               \
    ","                                                                                       \
    "declarer BLOB NOT NULL CHECK (length(declarer) = 32),"                                   \
    "origin TEXT NOT NULL"                                                                    \
    "  CHECK (origin = 'runtime' OR origin = 'grant' OR origin = 'request' OR origin = "      \
    "'imported'),"                                                                            \
    "state TEXT NOT NULL CHECK (state = 'active' OR state = 'pending' OR state = 'revoked')," \
    "file TEXT,"                                                                              \
    "line INTEGER NOT NULL"

// clang-format off
static const char *const TO_FORMAT_1[] = {
    /* It starts at random, so that a registry made anew is not taken for the one before it. */
    "CREATE TABLE revision (number INTEGER NOT NULL) STRICT;"
    "INSERT INTO revision VALUES (1 + (random() & 0xffffffffffff))",

    "CREATE TABLE apps (id BLOB PRIMARY KEY CHECK (length(id) = 32)) STRICT, WITHOUT ROWID",

    /* A retired generation outlives its app until its folder is gone. */
    "CREATE TABLE generations ("
    "  id INTEGER PRIMARY KEY,"
    "  app BLOB NOT NULL CHECK (length(app) = 32),"
    "  number INTEGER NOT NULL CHECK (number > 0),"
    "  role TEXT NOT NULL CHECK (role IN ('current', 'previous', 'retired')),"
    "  name TEXT NOT NULL,"
    "  version TEXT NOT NULL,"
    "  digest BLOB NOT NULL CHECK (length(digest) = 32),"
    "  parts INTEGER NOT NULL,"
    "  id_pinned INTEGER NOT NULL,"
    "  scripts_skipped INTEGER NOT NULL,"
    "  start_command TEXT, stop_command TEXT, status_command TEXT,"
    "  UNIQUE (app, number)) STRICT",

    "CREATE TABLE files ("
    "  generation INTEGER NOT NULL REFERENCES generations ON DELETE CASCADE,"
    "  path TEXT NOT NULL,"
    "  mode INTEGER NOT NULL,"
    "  sha256 BLOB NOT NULL CHECK (length(sha256) = 32),"
    "  PRIMARY KEY (generation, path)) STRICT, WITHOUT ROWID",

    /* Apps whose data and logs are still to be deleted. */
    "CREATE TABLE purges (app BLOB PRIMARY KEY) STRICT, WITHOUT ROWID",

    /* Through installed_declarer, a transaction that lets a rule outlive its declarer fails. */
    "CREATE TABLE rules ("
    "  id INTEGER PRIMARY KEY AUTOINCREMENT," OWNED_FIELDS ","
    "  installed_declarer BLOB"
    "    AS (iif(origin = 'imported' OR declarer = " SYSTEM_ID ", NULL, declarer))"
    "    REFERENCES apps DEFERRABLE INITIALLY DEFERRED,"
    "  CHECK (iif(origin = 'request', dec_id = declarer AND app <> declarer, app = declarer)),"
    "  UNIQUE (app, topic, subject, dec_id, zone, kind, category, origin)) STRICT;"
    "CREATE INDEX requests ON rules (declarer) WHERE origin = 'request'",

    /* What each app's previous generation declared, with its aliases as they stood then. */
    "CREATE TABLE previous_rules (" OWNED_FIELDS ","
    "  FOREIGN KEY (declarer) REFERENCES apps ON DELETE CASCADE) STRICT;"
    "CREATE INDEX previous_by_declarer ON previous_rules (declarer)",

    "CREATE TABLE revocations ("
    "  declarer BLOB NOT NULL REFERENCES apps ON DELETE CASCADE," KEY_FIELDS ","
    "  PRIMARY KEY (declarer, app, topic, subject, dec_id, zone, kind, category))"
    "  STRICT, WITHOUT ROWID",

    /* Times are unsigned; those from 2^63 on are stored as the negative number of the same bits. */
    "CREATE TABLE objects ("
    "  id BLOB PRIMARY KEY CHECK (length(id) = 32),"
    "  app BLOB NOT NULL CHECK (length(app) = 32),"
    "  access INTEGER CHECK (access BETWEEN 0 AND 262143),"
    "  type INTEGER CHECK (type BETWEEN 0 AND 65535),"
    "  dec_id BLOB NOT NULL, author BLOB NOT NULL, owner BLOB NOT NULL,"
    "  create_time INTEGER, update_time INTEGER, expired_time INTEGER,"
    "  first_put INTEGER NOT NULL, latest_put INTEGER NOT NULL,"
    "  installed_app BLOB AS (nullif(app, " SYSTEM_ID "))"
    "    REFERENCES apps DEFERRABLE INITIALLY DEFERRED) STRICT",

    "CREATE TABLE history ("
    "  id INTEGER PRIMARY KEY,"
    "  time INTEGER NOT NULL,"
    "  user TEXT NOT NULL,"
    "  action TEXT NOT NULL,"
    "  app BLOB NOT NULL,"
    "  summary TEXT NOT NULL) STRICT",

    "CREATE TABLE history_rules ("
    "  event INTEGER NOT NULL REFERENCES history,"
    "  change TEXT NOT NULL CHECK (change = 'added' OR change = 'changed' OR change = 'removed'),"
    "  rule INTEGER NOT NULL," OWNED_FIELDS ") STRICT;"
    "CREATE INDEX history_by_event ON history_rules (event)",

    /* What the stack holds, or may hold. To the stack a selector's depth is a part of its key. */
    "CREATE TABLE stack_rules (" RULE_FIELDS ","
    "  certainty TEXT NOT NULL"
    "    CHECK (certainty = 'held' OR certainty = 'unsure' OR certainty = 'offered')) STRICT;"
    "CREATE UNIQUE INDEX stack_keys ON stack_rules"
    "  (app, topic, subject, dec_id, zone, kind, category, ifnull(depth, -1))",

    NULL,
};

/* Format 1 does not say who approved a request, so each that is in force counts as a person's. */
#define ASSUMED_APPROVAL "iif(origin = 'request' AND state = 'active', 'person', '')"

#define ADD_APPROVAL(table) \
    "ALTER TABLE " table " ADD approval TEXT NOT NULL DEFAULT ''" \
    "  CHECK (approval = '' OR approval = 'person' OR approval = 'policy');" \
    "ALTER TABLE " table " ADD approver TEXT;" \
    "UPDATE " table " SET approval = 'person' WHERE " ASSUMED_APPROVAL " <> ''"

#define NEW_TABLES(kind) \
    "CREATE " kind " addresses (" \
    "  number INTEGER PRIMARY KEY CHECK (number BETWEEN 2 AND 65534)," \
    "  app BLOB NOT NULL CHECK (length(app) = 32)," \
    "  name TEXT) STRICT;" \
    /* Uninstalled apps whose tables on the stack are still to be cleared. */ \
    "CREATE " kind " stack_clears (app BLOB PRIMARY KEY CHECK (length(app) = 32)) STRICT;" \
    /* The web parts that the stack serves, or may serve. */ \
    "CREATE " kind " stack_sites (" \
    "  app BLOB NOT NULL CHECK (length(app) = 32)," \
    "  version TEXT NOT NULL," \
    "  name TEXT NOT NULL," \
    "  source TEXT," \
    "  PRIMARY KEY (app, version, name)) STRICT"

static const char *const TO_FORMAT_2[] = {
    NEW_TABLES("TABLE"),
    ADD_APPROVAL("rules"),
    ADD_APPROVAL("previous_rules"),
    ADD_APPROVAL("history_rules"),
    "CREATE INDEX requests_on ON rules (app, subject) WHERE origin = 'request'",

    "ALTER TABLE generations ADD signer BLOB NOT NULL DEFAULT x'' CHECK (length(signer) IN (0, 32))",
    "ALTER TABLE history ADD signer BLOB NOT NULL DEFAULT x'' CHECK (length(signer) IN (0, 32))",

    /* In nanoseconds since 1970; 0 if it is not known. */
    "ALTER TABLE purges ADD ordered INTEGER NOT NULL DEFAULT 0",

    "PRAGMA user_version = 2",
    NULL,
};

/* A table has one view. So that of an older format also adds the columns of all later ones. */
#define VIEW_WITH(table, columns) \
    "CREATE TEMP VIEW IF NOT EXISTS " table " AS SELECT *, " columns " FROM main." table

#define RULE_COLUMNS_OF_4 "0 AS deferred, 0 AS carried_over, 0 AS inherited, rowid AS rowid"
#define RULE_COLUMNS_OF_2 ASSUMED_APPROVAL " AS approval, NULL AS approver, " RULE_COLUMNS_OF_4

static const char *const AS_FORMAT_2[] = {
    NEW_TABLES("TEMP TABLE"),
    VIEW_WITH("rules", RULE_COLUMNS_OF_2),
    VIEW_WITH("previous_rules", RULE_COLUMNS_OF_2),
    VIEW_WITH("history_rules", RULE_COLUMNS_OF_2),
    VIEW_WITH("generations", "x'' AS signer"),
    VIEW_WITH("history", "x'' AS signer"),
    VIEW_WITH("purges", "0 AS ordered"),
    NULL,
};

/* Apps whose current generation is on trial (trials.h). `fallback` and `fallback_previous` are the
 * numbers of the generations that were current and previous before it. */
#define TRIALS(kind) \
    "CREATE " kind " trials (" \
    "  app BLOB PRIMARY KEY REFERENCES apps ON DELETE CASCADE," \
    "  event INTEGER NOT NULL REFERENCES history DEFERRABLE INITIALLY DEFERRED," \
    "  seconds INTEGER NOT NULL CHECK (seconds > 0)," \
    "  fallback INTEGER NOT NULL CHECK (fallback > 0)," \
    "  fallback_previous INTEGER NOT NULL) STRICT"

/* The id that the stack gave to the files of the app's web part, or an empty blob. It is no column of
 * stack_sites, because a root of format 1 is read with a temporary table of that name. */
#define SITE_IDS(kind) \
    "CREATE " kind " stack_site_ids (" \
    "  app BLOB PRIMARY KEY CHECK (length(app) = 32)," \
    "  file_id BLOB NOT NULL CHECK (length(file_id) IN (0, 32))) STRICT"

/* A generation's ZipIndex (apps.h). It is always read and written whole, and as one value it adds
 * next to nothing to an install's transaction. */
#define ZIP_INDEXES(kind) \
    "CREATE " kind " zip_indexes (" \
    "  generation INTEGER PRIMARY KEY REFERENCES generations ON DELETE CASCADE," \
    "  entries BLOB NOT NULL CHECK (length(entries) % 64 = 0)) STRICT"

#define OF_TRIAL "trial BLOB NOT NULL REFERENCES trials ON DELETE CASCADE,"

/* The trial_ tables hold rows of other tables, as they were before the trial. */
static const char *const TO_FORMAT_3[] = {
    TRIALS("TABLE"),

    /* A row of previous_rules has no id. */
    "CREATE TABLE trial_rules (" OF_TRIAL "id INTEGER," OWNED_FIELDS ","
    "  approval TEXT NOT NULL,"
    "  approver TEXT) STRICT",

    "CREATE TABLE trial_revocations (" OF_TRIAL KEY_FIELDS ") STRICT",

    "CREATE TABLE trial_objects (" OF_TRIAL
    "  id BLOB NOT NULL, access INTEGER, type INTEGER,"
    "  dec_id BLOB NOT NULL, author BLOB NOT NULL, owner BLOB NOT NULL,"
    "  create_time INTEGER, update_time INTEGER, expired_time INTEGER,"
    "  first_put INTEGER NOT NULL, latest_put INTEGER NOT NULL) STRICT",

    SITE_IDS("TABLE"),
    ZIP_INDEXES("TABLE"),

    "PRAGMA user_version = 3",
    NULL,
};

static const char *const AS_FORMAT_3[] = {
    TRIALS("TEMP TABLE"),
    SITE_IDS("TEMP TABLE"),
    ZIP_INDEXES("TEMP TABLE"),
    NULL,
};

/* See data.h. A copy outlives its app until its folder is gone. */
#define DATA_TABLES(kind) \
    "CREATE " kind " data_folders (" \
    "  app BLOB PRIMARY KEY REFERENCES apps ON DELETE CASCADE," \
    "  mount_depth INTEGER NOT NULL CHECK (mount_depth >= -1)) STRICT, WITHOUT ROWID;" \
    "CREATE " kind " data_copies (" \
    "  app BLOB NOT NULL CHECK (length(app) = 32)," \
    "  number INTEGER NOT NULL CHECK (number > 0)," \
    "  role TEXT NOT NULL" \
    "    CHECK (role IN ('saved', 'for commands', 'for trial', 'due', 'set aside', 'retired'))," \
    "  generation INTEGER NOT NULL," \
    "  version TEXT NOT NULL," \
    "  time INTEGER NOT NULL," \
    "  bytes INTEGER NOT NULL," \
    "  fingerprint INTEGER NOT NULL," \
    "  displaces INTEGER NOT NULL CHECK (role <> 'due' OR displaces > number)," \
    "  PRIMARY KEY (app, number)) STRICT, WITHOUT ROWID"

/* Apps whose service was started, and not stopped since. */
#define ENABLED_APPS(kind) \
    "CREATE " kind " enabled_apps (" \
    "  app BLOB PRIMARY KEY REFERENCES apps ON DELETE CASCADE) STRICT, WITHOUT ROWID"

/* Format 3 has an uninstalled app's name only in the history. Unless its data was purged, the
 * summary is that name, a space and a version. */
#define NAMES_IN_HISTORY \
    "SELECT app, rtrim(rtrim(summary, replace(summary, ' ', ''))) AS name FROM main.history " \
    "WHERE id IN (SELECT max(id) FROM main.history WHERE action = 'uninstall' " \
    "  AND summary NOT LIKE '%, with its data and logs' GROUP BY app)"

/* An event stores only the new value of a rule that it changes. This view has a row for each such
 * edit, where `earlier` is the row of history_rules that has the old value. */
#define HISTORY_CHANGES(kind, find_earlier) \
    "CREATE " kind " history_changes AS SELECT event, edit, ifnull(earlier, edit) AS earlier " \
    "FROM (SELECT event, change, rowid AS edit, " find_earlier " AS earlier " \
    "  FROM main.history_rules AS later) WHERE change = 'changed'"

/* For a partly approved request. Its `access` is the part in force. */
#define ADD_DEFERRAL(table) \
    "ALTER TABLE " table " ADD deferred INTEGER NOT NULL DEFAULT 0 CHECK (deferred = 0 OR" \
    "  (deferred BETWEEN 1 AND 7 AND NOT deferred & access AND origin = 'request' AND state = 'active'));" \
    "ALTER TABLE " table " ADD carried_over INTEGER NOT NULL DEFAULT 0" \
    "  CHECK (carried_over = 0 OR (carried_over = 1 AND origin = 'request'));" \
    "ALTER TABLE " table " ADD inherited INTEGER NOT NULL DEFAULT 0" \
    "  CHECK (inherited = 0 OR (inherited = 1 AND approval <> ''))"

static const char *const TO_FORMAT_4[] = {
    ADD_DEFERRAL("rules"),
    ADD_DEFERRAL("previous_rules"),
    ADD_DEFERRAL("history_rules"),
    ADD_DEFERRAL("trial_rules"),

    DATA_TABLES("TABLE"),
    ENABLED_APPS("TABLE"),

    "CREATE TABLE former_apps ("
    "  app BLOB PRIMARY KEY CHECK (length(app) = 32),"
    "  name TEXT NOT NULL) STRICT, WITHOUT ROWID;"
    "INSERT INTO former_apps " NAMES_IN_HISTORY,

    "CREATE INDEX carried_over ON rules (declarer) WHERE carried_over",

    "CREATE INDEX history_by_app ON history (app)",
    "CREATE INDEX history_by_owner ON history_rules (app, event)",
    "CREATE INDEX history_by_asker ON history_rules (declarer, event) WHERE origin = 'request'",
    "CREATE INDEX history_by_rule ON history_rules (rule)",
    HISTORY_CHANGES("VIEW",
        "(SELECT max(rowid) FROM history_rules WHERE rule = later.rule AND rowid < later.rowid)"),

    /* See regions.h. Until the first sync, its one row has no app, and stands for all rules. */
    "CREATE TABLE unsynced ("
    "  app BLOB PRIMARY KEY CHECK (length(app) IN (0, 32)),"
    "  path TEXT NOT NULL,"
    "  dec_id BLOB NOT NULL CHECK (length(dec_id) IN (0, 32))) STRICT, WITHOUT ROWID;"
    "INSERT INTO unsynced VALUES (x'', '', x'')",

    /* One row: see Sweep in registry.h. */
    "CREATE TABLE sweep (state TEXT NOT NULL CHECK (state IN ('due', 'alone', 'shared'))) STRICT;"
    "INSERT INTO sweep VALUES ('due')",

    "PRAGMA user_version = 4",
    NULL,
};

static const char *const AS_FORMAT_4[] = {
    VIEW_WITH("rules", RULE_COLUMNS_OF_4),
    VIEW_WITH("previous_rules", RULE_COLUMNS_OF_4),
    VIEW_WITH("history_rules", RULE_COLUMNS_OF_4),
    VIEW_WITH("trial_rules", RULE_COLUMNS_OF_4),
    DATA_TABLES("TEMP TABLE"),
    ENABLED_APPS("TEMP TABLE"),
    "CREATE TEMP VIEW former_apps AS " NAMES_IN_HISTORY,
    /* With no index to search, it is faster to sort the whole table once. */
    HISTORY_CHANGES("TEMP VIEW", "lag(rowid) OVER (PARTITION BY rule ORDER BY rowid)"),
    "CREATE TEMP VIEW unsynced AS SELECT x'' AS app, '' AS path, x'' AS dec_id",
    "CREATE TEMP VIEW sweep AS SELECT 'due' AS state",
    NULL,
};
// clang-format on

const FormatStep FORMAT_STEPS[REGISTRY_FORMAT] = {
    {TO_FORMAT_1, NULL},
    {TO_FORMAT_2, AS_FORMAT_2},
    {TO_FORMAT_3, AS_FORMAT_3},
    {TO_FORMAT_4, AS_FORMAT_4},
};
