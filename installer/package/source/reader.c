#include "installer/package/source/reader.h"

#include <stdlib.h>

#include "installer/package/source/spool.h"
#include "installer/system/digest.h"

void reader_release(Reader *reader)
{
    if (reader->state)
        reader->source->backend->release(reader->state);
    free(reader->state);
    *reader = (Reader){.budget = reader->budget};
}

Status reader_read(Reader *reader, const Content *content, Sink sink, Diagnostics *diags)
{
    reader->compressed = (Digest){{0}};
    if (content->bytes)
        return sink.take(sink.context, (Str){content->bytes, (size_t)content->size});
    const SourceBackend *backend = content->source->backend;
    if (backend->state_size && reader->source != content->source) {
        reader_release(reader);
        NEED(reader->state = calloc(1, backend->state_size));
        reader->source = content->source;
    }
    return backend->read(reader, content, sink, diags);
}

static int compare_ordinals(const void *a, const void *b)
{
    return COMPARE((*(Content *const *)a)->ordinal, (*(Content *const *)b)->ordinal);
}

void contents_sort(Contents *contents)
{
    VEC_SORT(contents, compare_ordinals);
}

Status source_list_contents(Arena *arena, const Source *source, Contents *contents)
{
    const Entry *top = source->tree.root;
    for (const Entry *entry = top; entry; entry = tree_next(entry, top))
        if (entry->content && entry->content->entry == entry) /* which leaves out hard links */
            TRY(VEC_PUSH(arena, contents, entry->content));
    contents_sort(contents);
    return STATUS_OK;
}

/* The digests that a text would have with LF line ends, and with CRLF ones. */
typedef struct {
    Hasher as_lf, as_crlf;
    bool after_cr;
} Conversions;

static Status convert_block(void *context, Str block)
{
    Conversions *c = context;
    for (size_t size; block.size; block = str_from(block, size)) {
        bool is_break = *block.data == '\r' || *block.data == '\n';
        for (size = 1; !is_break && size < block.size && block.data[size] != '\r' &&
                       block.data[size] != '\n';)
            size++;
        Str piece = {block.data, size};
        if (c->after_cr && *piece.data != '\n')
            hasher_add(&c->as_lf, str_of("\r"));
        if (!c->after_cr && *piece.data == '\n')
            hasher_add(&c->as_crlf, str_of("\r"));
        c->after_cr = *piece.data == '\r';
        hasher_add(&c->as_lf, c->after_cr ? str_of("") : piece);
        hasher_add(&c->as_crlf, piece);
    }
    return STATUS_OK;
}

static bool differs_in_line_ends(const Content *content)
{
    SCOPED(Reader) reader = {0};
    Conversions c = {0};
    hasher_begin(&c.as_lf);
    hasher_begin(&c.as_crlf);
    reader_read(&reader, content, (Sink){convert_block, &c}, UNREPORTED);
    Digest as_lf = hasher_finish(&c.as_lf), as_crlf = hasher_finish(&c.as_crlf);
    return digest_equal(&as_lf, content->signed_as) || digest_equal(&as_crlf, content->signed_as);
}

Status content_check(const Content *content, const Digest *found, Diagnostics *diags)
{
    if (!content->signed_as || digest_equal(found, content->signed_as))
        return STATUS_OK;
    Tree *tree = &content->source->tree;
    FilePath path = tree_path(tree, content->entry);
    if (differs_in_line_ends(content))
        return FAIL(
            diags, CODE_BAD_SIGNATURE, tree_place(tree),
            "the line ends of `%s` were converted between CRLF and LF after it was signed" HELP
            "Windows tools and git's core.autocrlf do that: put `* -text` in .gitattributes, or "
            "pass the package on as an archive",
            path.text);
    return FAIL(diags, CODE_BAD_SIGNATURE, tree_place(tree),
                "`%s` has changed since the package was signed" HELP SIGNATURE_HELP, path.text);
}

Status source_read(Arena *arena, const Content *content, size_t max, RawText *raw,
                   Diagnostics *diags)
{
    const Source *source = content->source;
    *raw = (RawText){.file = source->tree.label.file, .encoding = source->options.encoding};
    NEED(raw->file.name = arena_copy(arena, str_of(tree_path(&source->tree, content->entry).text)));
    if (content->size > max)
        return file_too_large(raw->file, max, diags);
    char *end = arena_alloc(arena, (size_t)content->size + 1, 1);
    NEED(end);
    raw->bytes = (Str){end, (size_t)content->size};
    SCOPED(Reader) reader = {.budget = 8 << 20};
    TRY(reader_read(&reader, content, (Sink){sink_into_memory, &end}, diags));
    Digest digest = content->signed_as ? digest_of(raw->bytes) : (Digest){{0}};
    return content_check(content, &digest, diags);
}

/* This makes a copy unless the content is an unsigned file on disk. A zip needs seeking, and a
 * signed file could change after it was checked. */
Status content_open(Content *content, Fd *fd, Diagnostics *diags)
{
    SCOPED(Reader) reader = {0};
    if (content->source->format == FORMAT_FOLDER && !content->signed_as)
        return source_open_file(content, fd, diags);
    Spool spool;
    TRY(spool_open(&spool, content->source->options, fd, diags));
    TRY(reader_read(&reader, content, spool_sink(&spool), diags));
    content->sha256 = hasher_finish(&spool.hash);
    content->hashed = true;
    return content_check(content, &content->sha256, diags);
}
