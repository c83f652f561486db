#include "installer/actions/author/sign.h"

/* No install would read this key, but an archive of the whole folder would still have it. */
static void warn_if_key_is_inside(const Release *release, const char *top, Diagnostics *diags)
{
    const char *key = release->key.sec.path.text;
    if (file_path_below(top, key).text[0])
        WARN(diags, CODE_PRIVATE_KEY, NOWHERE,
             "your private key, %s, is inside the signed folder" HELP
             "do not zip or publish the whole folder; `decapp pack` takes only the app's files",
             key);
}

Status sign_folder(const Release *release, FilePath *path, Diagnostics *diags)
{
    const char *top = release->package.source->tree.label.file.package;
    warn_if_key_is_inside(release, top, diags);
    *path = file_path("%s/" SIGNATURE_NAME, top);
    return file_replace(path->text, buf_str(&release->signature), diags);
}
