/* Lints. They ask the real decision function, so they cannot disagree with it. */
#pragma once

#include "acl/file/reader.h"

/* Warns about sound rules that do not do what their author likely meant. They must be sorted. */
Status lint_declarations(AclReader *reader);
