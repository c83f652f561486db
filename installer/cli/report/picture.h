/* Who reaches whose data: a drawing of the busiest apps, and a table of all. */
#pragma once

#include "installer/actions/query/overview.h"
#include "installer/cli/report/page.h"

Status picture_put(Page *page, const Overview *overview);
