/* The report: one HTML page about a whole host, which needs no network and no other file. */
#pragma once

#include "installer/actions/query/overview.h"
#include "installer/render/report/page.h"

/* Appends the whole page. Fails only if memory runs out. */
Status report_write(Buf *html, const Names *names, const Host *host, const Overview *overview);

/* The section that shows who can reach whose data (matrix.c). */
Status put_matrix(Page *page, const Overview *overview);
