#include "installer/actions/author/key_search.h"

#include "installer/package/archive/archive.h"
#include "installer/package/source/reader.h"

enum {
    /* The search is for the key's last bytes. They are all of a secp256k1 key, and for RSA part of
     * a number that gives the primes away. */
    SECRET_SIZE = 32,
    /* Encoded text may be broken into lines, so it is looked for in two short halves. A line break
     * can fall in only one of them. */
    HALF_SIZE = 15,
    MAX_PATTERNS = 1 + 2 * 5,
    MAX_ARCHIVE_DEPTH = 3,
};

typedef struct {
    char bytes[SECRET_SIZE];
    size_t size;
} Pattern;

typedef struct {
    Pattern patterns[MAX_PATTERNS];
    size_t pattern_count;
    Package *package;
    Diagnostics *diags;
} Search;

static void search_wipe(Search *search)
{
    explicit_bzero(search->patterns, sizeof search->patterns);
}
DEFINE_SCOPED(Search, search_wipe)

/* What has been seen of one file. */
typedef struct {
    const Search *search;
    bool has_begun, is_archive, is_key_file, has_secret;
    char seam[2 * SECRET_SIZE]; /* the end of the last block, and then the start of this one */
    size_t seam_size;
} Reading;

static void add_pattern(Search *search, Str bytes)
{
    Pattern *pattern = &search->patterns[search->pattern_count++];
    memcpy(pattern->bytes, bytes.data, pattern->size = bytes.size);
}

static void add_hex(Search *search, const char *half, const char digits[16])
{
    Pattern *pattern = &search->patterns[search->pattern_count++];
    for (size_t i = 0; i < HALF_SIZE; i++) {
        pattern->bytes[pattern->size++] = digits[(uint8_t)half[i] >> 4];
        pattern->bytes[pattern->size++] = digits[half[i] & 15];
    }
}

/* Base64 takes three bytes at a time, so its text depends on where in the whole the half starts. */
static Status add_base64(Search *search, const char *half)
{
    for (size_t offset = 0; offset < 3; offset++) {
        SCOPED(Buf) text = {0};
        base64_encode(&text, (Str){half + offset, HALF_SIZE - 3});
        TRY(buf_status(&text));
        add_pattern(search, buf_str(&text));
        explicit_bzero(text.data, text.size);
    }
    return STATUS_OK;
}

static Status add_patterns(Search *search, Str key)
{
    while (key.size > SECRET_SIZE && !key.data[key.size - 1]) /* padding is no secret */
        key.size--;
    if (key.size < SECRET_SIZE)
        return STATUS_OK;
    Str secret = str_from(key, key.size - SECRET_SIZE);
    add_pattern(search, secret);
    for (size_t i = 0; i < 2; i++) {
        const char *half = secret.data + i * HALF_SIZE;
        add_hex(search, half, "0123456789abcdef");
        add_hex(search, half, "0123456789ABCDEF");
        TRY(add_base64(search, half));
    }
    return STATUS_OK;
}

static bool has_pattern(const Search *search, Str bytes)
{
    for (size_t i = 0; i < search->pattern_count; i++)
        if (memmem(bytes.data, bytes.size, search->patterns[i].bytes, search->patterns[i].size))
            return true;
    return false;
}

static Status take_block(void *context, Str block)
{
    Reading *r = context;
    if (!r->has_begun) {
        r->is_archive = format_of(block) != FORMAT_UNKNOWN;
        r->is_key_file = !private_key_read(block, &(Key){0});
    }
    r->has_begun = true;
    size_t start = SMALLER(block.size, (size_t)SECRET_SIZE);
    memcpy(r->seam + r->seam_size, block.data, start);
    Str seam = {r->seam, r->seam_size + start};
    r->has_secret = r->has_secret || has_pattern(r->search, seam) || has_pattern(r->search, block);

    Str last = start < block.size ? block : seam;
    r->seam_size = SMALLER(last.size, (size_t)SECRET_SIZE);
    memmove(r->seam, last.data + last.size - r->seam_size, r->seam_size);
    return observer_notify(r->search->package->options.source.observer, ACTIVITY_READING, 0, 0);
}

static Status search_files(Search *search, const Contents *files, const char *outer, int depth,
                           Diagnostics *read_problems);

/* An app may ship archives that cannot be read, such as a library's test data, and those are passed
 * over. An archive that is a part of the package was read when that was validated. */
static Status search_archive(Search *search, Content *content, const char *path, int depth)
{
    SCOPED(Arena) arena = {0};
    SCOPED(SourceHandle) archive = NULL;
    Contents files = {0};
    Status status = archive_open_inner(&arena, content, &archive, UNREPORTED);
    if (archive && !status_is_fatal(status))
        status = source_list_contents(&arena, archive, &files);
    if (status == STATUS_OK)
        status = search_files(search, &files, file_path("%s!/", path).text, depth + 1, UNREPORTED);
    return status_if_fatal(status);
}

/* `outer` names the archive that the files are in, if any. */
static Status search_files(Search *search, const Contents *files, const char *outer, int depth,
                           Diagnostics *read_problems)
{
    SCOPED(Reader) reader = {0};
    VEC_EACH (file, files) {
        Reading reading = {.search = search};
        TRY(reader_read(&reader, *file, (Sink){take_block, &reading}, read_problems));
        FilePath path =
            file_path("%s%s", outer, tree_path(&(*file)->source->tree, (*file)->entry).text);
        if (reading.has_secret)
            FAIL(search->diags, CODE_PRIVATE_KEY, package_place(search->package),
                 "`%s` holds your private key, and would be packaged" HELP
                 "move it out of the folders that are packaged; whoever has it can sign as you",
                 path.text);
        else if (reading.is_key_file && str_ends_any_case(str_of(path.text), ".sec"))
            WARN(search->diags, CODE_PRIVATE_KEY, package_place(search->package),
                 "`%s` is a CYFS private key, and is packaged" HELP
                 "unless it is meant to be public, move it out of the folders that are packaged",
                 path.text);
        else if (reading.is_archive && depth < MAX_ARCHIVE_DEPTH)
            TRY(search_archive(search, *file, path.text, depth));
    }
    return STATUS_OK;
}

Status key_search(Package *package, Key secret, Diagnostics *diags)
{
    size_t errors = diags->errors;
    SCOPED(Search) search = {.package = package, .diags = diags};
    SCOPED(Arena) arena = {0};
    Contents files = {0};
    const Entry *top = package->source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->content && signature_needs_or_lists(&package->signature, entry))
            TRY(VEC_PUSH(&arena, &files, entry->content));
    TRY(add_patterns(&search, secret.bytes));
    TRY(search_files(&search, &files, "", 0, diags));
    return diag_verdict(diags, errors);
}
