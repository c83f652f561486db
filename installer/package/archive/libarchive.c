#include "installer/package/archive/libarchive.h"

#include "installer/system/lazy_library.h"
#include "installer/system/portable.h"

Status libarchive_load(Libarchive *library, Diagnostics *diags)
{
    if (build_is_portable())
        return FAIL(diags, CODE_IO, NOWHERE,
                    "the portable build of decapp cannot read a tar, or a zip that uses PPMd" HELP
                    "give a folder or an ordinary zip, or " PORTABLE_HELP);
#define FUNCTION(name) {"archive_" #name, &library->name},
    const LazyFunction functions[] = {EACH_ARCHIVE_FUNCTION(FUNCTION) FUNCTION(entry_mtime){
        "archive_errno", &library->error_number}};
    const char *problem = lazy_library_load("libarchive.so.13", functions, COUNT_OF(functions));
    return problem ? FAIL(diags, CODE_IO, NOWHERE,
                          "cannot load libarchive: %s" HELP
                          "install Debian's package libarchive13 or libarchive13t64",
                          problem)
                   : STATUS_OK;
}
