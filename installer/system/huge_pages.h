/* Memory for a decompressor's large buffers. */
#pragma once

#include <stddef.h>

/* As malloc, but asks for huge pages if the size fills one. That saves hundreds of page faults for
 * each, and a few percent of the time to decompress. */
void *huge_pages_alloc(size_t size);
