/* Writes a project as one reproducible zip, which installs with no options. */
#pragma once

#include "installer/actions/author/release.h"

typedef struct {
    Str name; /* ends in a NUL */
    mode_t mode;
    Content content;
} PackMember;

typedef VEC(PackMember) PackMembers;

/* Lists what the zip will hold, sorted by name, and gives a note for the files that git ignores.
 * The list lasts as long as the release. */
Status pack_list(Release *release, PackMembers *members, Diagnostics *diags);

/* Writes the zip beside `output`, validates it, and only then renames it. So after a failure any
 * earlier file of that name is as it was. */
Status pack_release(Release *release, const PackMembers *members, const char *output,
                    Digest *sha256, Diagnostics *diags);
