/* The registry's tables. A released format never changes: a new one gets the next number, and a
 * migration from the one before it. */
#pragma once

enum {
    REGISTRY_FORMAT = 2,                  /* PRAGMA user_version */
    REGISTRY_APPLICATION_ID = 0x44454341, /* PRAGMA application_id: "DECA" */
};

/* Lists of statements, which NULL ends. */
extern const char *const REGISTRY_SCHEMA[];    /* makes an empty registry of format 1 */
extern const char *const REGISTRY_MIGRATION[]; /* turns format 1 into format 2 */
extern const char *const REGISTRY_VIEWS[];     /* lets format 1 be read as format 2, unchanged */
