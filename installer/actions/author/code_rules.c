#include "installer/actions/author/code_rules.h"

#include "installer/package/source/reader.h"

static const char *const CALLS[] = {"add_access", "add_object_meta"};
static const char *const SOURCE_SUFFIXES[] = {".js",   ".mjs", ".cjs", ".jsx", ".ts",
                                              ".mts",  ".cts", ".tsx", ".vue", ".htm",
                                              ".html", ".py",  ".rs"};

/* Reads a file byte by byte, because a bundle may be one line of any length. It knows no language,
 * so it takes `//` and its like for a comment only at the start of a line, where they are hardly
 * ever part of a string. */
typedef struct {
    enum { LINE_START, AFTER_FIRST_SLASH, IN_CODE, IN_LINE_COMMENT, IN_BLOCK_COMMENT } state;
    bool has_hash_comments;
    char previous;
    size_t lines_before;
    char word[16]; /* the last name, if only spaces have followed it */
    size_t word_size;
    const char *call; /* once one is found */
} Scan;

static bool is_name_byte(char c)
{
    return ascii_is_alnum(c) || c == '_' || c == '$';
}

static void scan_code(Scan *scan, char c)
{
    scan->state = IN_CODE;
    if (is_name_byte(c)) {
        scan->word_size = is_name_byte(scan->previous) ? scan->word_size : 0;
        if (scan->word_size < sizeof scan->word)
            scan->word[scan->word_size++] = c;
    } else if (!ascii_is_space(c)) {
        for (size_t i = 0; c == '(' && i < COUNT_OF(CALLS); i++)
            if (str_is((Str){scan->word, scan->word_size}, CALLS[i]))
                scan->call = CALLS[i];
        scan->word_size = 0;
    }
}

static void scan_byte(Scan *scan, char c)
{
    if (scan->state == IN_BLOCK_COMMENT)
        scan->state = scan->previous == '*' && c == '/' ? LINE_START : IN_BLOCK_COMMENT;
    else if (c == '\n' || c == '\r' || (scan->state == LINE_START && ascii_is_space(c)))
        scan->state = LINE_START;
    else if (scan->state == LINE_START && c == '/')
        scan->state = AFTER_FIRST_SLASH;
    else if (scan->state == LINE_START && c == '#' && scan->has_hash_comments)
        scan->state = IN_LINE_COMMENT;
    else if (scan->state == AFTER_FIRST_SLASH && (c == '/' || c == '*'))
        scan->state = c == '/' ? IN_LINE_COMMENT : IN_BLOCK_COMMENT;
    else if (scan->state != IN_LINE_COMMENT)
        scan_code(scan, c);
    scan->lines_before += c == '\n';
    scan->previous = c;
}

static Status scan_block(void *context, Str block)
{
    Scan *scan = context;
    for (size_t i = 0; i < block.size && !scan->call; i++)
        scan_byte(scan, block.data[i]);
    return STATUS_OK;
}

static Status scan_file(Reader *reader, const Content *content, bool *found, Diagnostics *diags)
{
    const Source *source = content->source;
    Scan scan = {.has_hash_comments = str_ends_any_case(content->entry->name, ".py")};
    TRY(observer_notify(source->options.observer, ACTIVITY_READING, 0, 0));
    TRY(status_if_fatal(reader_read(reader, content, (Sink){scan_block, &scan}, UNREPORTED)));
    if (!scan.call)
        return STATUS_OK;

    FilePath path = tree_path(&source->tree, content->entry);
    Text line = {source->tree.label.file, str_of(""), .lines_before = scan.lines_before};
    line.file.name = path.text;
    NOTE(diags, CODE_RULES_IN_CODE, place_at(&line, 0, 0),
         "this file calls `%s`, and decapp cannot see the rules that an app sets in its code" HELP
         "review them yourself; a rule that never changes can move to the ACL file, where it is "
         "checked",
         scan.call);
    *found = true;
    return STATUS_OK;
}

static bool is_own_source_file(const Entry *entry)
{
    bool is_source = false;
    for (size_t i = 0; i < COUNT_OF(SOURCE_SUFFIXES); i++)
        is_source |= str_ends_any_case(entry->name, SOURCE_SUFFIXES[i]);
    return is_source && !str_ends_any_case(entry->name, ".d.ts") && entry->content &&
           entry->content->source && !entry_is_dependency(entry);
}

Status code_rules_find(const Build *build, bool *found, Diagnostics *diags)
{
    for (Part part = 0; part < PART_COUNT; part++) {
        SCOPED(Arena) arena = {0};
        SCOPED(Reader) reader = {0};
        Contents files = {0};
        const Entry *top = build->parts[part];
        for (const Entry *entry = top; entry; entry = tree_next(entry, top))
            if (is_own_source_file(entry))
                TRY(VEC_PUSH(&arena, &files, entry->content));
        contents_sort(&files);
        VEC_EACH (file, &files)
            TRY(scan_file(&reader, *file, found, diags));
    }
    return STATUS_OK;
}
