#include <stdio.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "installer/package/archive/archive.h"
#include "installer/package/archive/zip_writer.h"
#include "unit/unit.h"

/* Writes `count` entries from the offset `start` on, and reads the last one back. */
static void check_round_trip(uint64_t start, unsigned count)
{
    SCOPED(Arena) arena = {0};
    SCOPED(Diagnostics) diags = {0};
    SCOPED(Fd) fd = memfd_create("zip", MFD_CLOEXEC);
    SourceOptions options = {NULL, config_defaults().limits, &(Observer){0}};
    SCOPED(ZipWriter) writer = {fd, "a.zip", options.observer, &diags, .size = start};
    CHECK(lseek(fd, (off_t)start, SEEK_SET) == (off_t)start);
    Status status = STATUS_OK;
    for (unsigned i = 1; i <= count && status == STATUS_OK; i++) {
        char name[16];
        snprintf(name, sizeof name, "%u", i);
        Content content = {.bytes = name, .size = strlen(name)};
        status = zip_writer_add(&writer, str_of(name), S_IFREG | 0644, &content);
    }
    CHECK(status == STATUS_OK && zip_writer_finish(&writer) == STATUS_OK);

    SCOPED(SourceHandle) zip = NULL;
    RawText last;
    CHECK(archive_open(&arena, &fd, FORMAT_ZIP, (FileName){.package = "a.zip"}, options, &zip,
                       &diags) == STATUS_OK);
    CHECK(source_read(&arena, zip->tree.root->first->content, 16, &last, &diags) == STATUS_OK);
    CHECK(zip->entry_count == count && str_is(last.bytes, fixed_text("%u", count).text));
}

TEST(a_zip_may_have_more_than_65535_entries)
{
    check_round_trip(0, 65537);
}

TEST(a_zips_entries_may_lie_on_both_sides_of_4_gib)
{
    check_round_trip(UINT32_MAX - 32, 3);
}
