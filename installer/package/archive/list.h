/* Builds an archive's tree, and refuses what could act outside it. */
#pragma once

#include "installer/package/source/source.h"

Status source_list_archive(Source *source, Diagnostics *diags);
