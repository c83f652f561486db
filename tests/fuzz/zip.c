/* Zips: the directory, the local headers, and each entry's data by every method. The input is also
 * tried as Deflate64, which a CRC would otherwise guard. */
#include <sys/mman.h>

#include "fuzz/fuzz.h"
#include "installer/package/archive/archive.h"
#include "installer/package/source/reader.h"

static Status count_bytes(void *context, Str block)
{
    *(uint64_t *)context += block.size;
    return STATUS_OK;
}

static void read_content(Reader *reader, const Content *content)
{
    SCOPED(Diagnostics) diags = {0};
    uint64_t size = 0;
    Status status = reader_read(reader, content, (Sink){count_bytes, &size}, &diags);
    hold(status == STATUS_OK ? size == content->size : size <= content->size && diags.errors);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    SCOPED(Reader) reader = {.budget = size % 2 ? 1 << 20 : 0};
    SCOPED(Fd) fd = memfd_create("zip", 0);
    hold(fd >= 0 && write_all(fd, (Str){(const char *)data, size}));
    Source *source;
    SourceOptions options = {.limits = {.entries = 1000, .unpacked_bytes = 1 << 20},
                             .observer = &(Observer){0}};
    Status status = archive_open(&arena, &fd, FORMAT_ZIP, (FileName){.package = "a.zip"}, options,
                                 &source, &diags);
    hold((status == STATUS_OK) == (diags.errors == 0));
    const Entry *top = source->tree.root;
    for (const Entry *entry = top; entry && status == STATUS_OK; entry = tree_next(entry, top))
        if (entry->content)
            read_content(&reader, entry->content);
    read_content(&reader, &(Content){.source = source,
                                     .entry = top,
                                     .size = 1 << 20,
                                     .zip_data = {.size = size, .method = 9}});
    source_close(source);
    return 0;
}
