/* The report: one HTML page about a whole host, which needs no network and no other file. */
#pragma once

#include "installer/actions/query/overview.h"
#include "installer/render/report/page.h"

/* Appends the whole page. `root` is only shown. Fails only if memory runs out. */
Status report_write(Buf *html, const Names *names, const char *root, const Overview *overview);

/* One section of it (picture.c): a drawing of which app can reach whose data, limited to the
 * busiest apps, and a table of all of them. */
Status picture_put(Page *page, const Overview *overview);
