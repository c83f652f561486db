/* The report's page, section by section. */
#pragma once

#include "installer/actions/query/overview.h"
#include "installer/cli/report/page.h"

Status report_write(Page *page, const Overview *overview);
