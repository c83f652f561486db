/* The registry's tables. A released format never changes: a new one gets the next number, and a
 * migration from the one before it. */
#pragma once

enum {
    REGISTRY_FORMAT = 4,                  /* PRAGMA user_version */
    REGISTRY_APPLICATION_ID = 0x44454341, /* PRAGMA application_id: "DECA" */
};

/* How to get from one format to the next. Each is a list of statements, which NULL ends. */
typedef struct {
    const char *const *migration;
    const char *const *views; /* let the older format be read as the newer, with nothing written */
} FormatStep;

/* By the older format. An empty file counts as format 0. */
extern const FormatStep FORMAT_STEPS[REGISTRY_FORMAT];
