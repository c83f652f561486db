/* A project: cyfs.config.json, and the files that it names. */
#pragma once

#include "installer/package/layout/loader.h"

/* Places the parts in the build. */
Status load_project(const Loader *loader);
