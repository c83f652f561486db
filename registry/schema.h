/* The registry's tables. A released format never changes: a new one gets the next number, and a
 * migration from the one before it. */
#pragma once

enum {
    REGISTRY_FORMAT = 1,                  /* PRAGMA user_version */
    REGISTRY_APPLICATION_ID = 0x44454341, /* PRAGMA application_id: "DECA" */
};

/* Statements that make an empty registry; NULL ends them. */
extern const char *const REGISTRY_SCHEMA[];
