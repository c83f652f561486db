#include "installer/package/signature/envelope.h"

#include "acl/model/path.h"
#include "installer/package/source/reader.h"
#include "installer/system/cyfs_object.h"
#include "installer/system/digest.h"
#include "installer/system/json_writer.h"
#include "manifest/json.h"

#define PAYLOAD_TYPE "application/vnd.in-toto+json"
#define STATEMENT_TYPE "https://in-toto.io/Statement/v1"
#define PREDICATE_TYPE "urn:decapp:package:v1"

enum { MAX_SIGNATURES = 16 };

typedef struct {
    Arena *arena, scratch;
    Place place;
    Diagnostics *diags;
} EnvelopeReader;

static void envelope_reader_release(EnvelopeReader *reader)
{
    arena_release(&reader->scratch);
}
DEFINE_SCOPED(EnvelopeReader, envelope_reader_release)

#define REFUSE(r, format, ...)                       \
    FAIL((r)->diags, CODE_BAD_SIGNATURE, (r)->place, \
         SIGNATURE_NAME " " format HELP SIGNATURE_HELP, ##__VA_ARGS__)

/* DSSE's pre-authentication encoding: what the signature is over. */
static void add_signed_form(Buf *out, const Buf *payload)
{
    out->failed |= payload->failed;
    buf_printf(out, "DSSEv1 %zu " PAYLOAD_TYPE " %zu ", strlen(PAYLOAD_TYPE), payload->size);
    buf_add(out, buf_str(payload));
}

static Status parse(EnvelopeReader *r, RawText raw, const char *what, const Node **root)
{
    SCOPED(Diagnostics) found = {0};
    Status status = json_read(&r->scratch, raw, root, &found);
    NEED(!found.incomplete);
    return status == STATUS_NO
               ? REFUSE(r, "has %s that is not valid JSON: %s", what, found.list.items[0].message)
               : status;
}

/* Keys are matched in their exact case, as every other reader of such a file does. */
static Status get_text(EnvelopeReader *r, const Node *table, const char *key, Str *text)
{
    const Node *node = node_member(table, key);
    *text = node ? node->text : str_of("");
    return node && node->kind == NODE_STRING ? STATUS_OK : REFUSE(r, "lacks the text `%s`", key);
}

static Status expect_text(EnvelopeReader *r, const Node *table, const char *key,
                          const char *expected)
{
    Str text;
    TRY(get_text(r, table, key, &text));
    return str_is(text, expected)
               ? STATUS_OK
               : REFUSE(r, "has the %s `%.*s`, not `%s`", key, STR_BRIEF(text), expected);
}

static Status get_bytes(EnvelopeReader *r, const Node *table, const char *key, Buf *bytes)
{
    Str text;
    TRY(get_text(r, table, key, &text));
    return base64_decode(bytes, text) ? buf_status(bytes) : REFUSE(r, "has no base64 in `%s`", key);
}

static const Node *get_list(const Node *table, const char *key)
{
    const Node *list = node_member(table, key);
    return list && list->kind == NODE_ARRAY && list->count ? list : NULL;
}

static Status read_owner(EnvelopeReader *r, const Node *predicate, Owner *owner)
{
    SCOPED(Buf) bytes = {0};
    TRY(get_bytes(r, predicate, "owner", &bytes));
    Str desc = buf_str(&bytes);
    TRY(arena_keep(r->arena, &desc));
    const char *problem = owner_read(desc, owner);
    return problem ? REFUSE(r, "has an `owner` that %s", problem) : STATUS_OK;
}

static Status check_signatures(EnvelopeReader *r, const Node *signatures, const Buf *payload,
                               const Owner *owner)
{
    SCOPED(Buf) message = {0};
    add_signed_form(&message, payload);
    TRY(buf_status(&message));
    NODE_EACH (item, signatures) {
        SCOPED(Buf) signature = {0};
        TRY(get_bytes(r, item, "sig", &signature));
        if (crypto_verify(owner->key, buf_str(&message), buf_str(&signature)))
            return STATUS_OK;
    }
    return REFUSE(r,
                  "has no signature that verifies with the key of %s, so it was changed or was "
                  "signed with another key",
                  id_text(&owner->id).text);
}

static Status read_predicate(EnvelopeReader *r, const Node *predicate, Statement *statement)
{
    Str id, name, version;
    Id stated;
    TRY(get_text(r, predicate, "app_id", &id));
    TRY(get_text(r, predicate, "app_name", &name));
    TRY(get_text(r, predicate, "version", &version));
    NEED(statement->name = arena_copy(r->arena, name));
    NEED(statement->version = arena_copy(r->arena, version));
    TRY(app_id_derive(&statement->owner.id, statement->name, &statement->app));
    if (id_parse(id, &stated) && id_equal(&stated, &statement->app))
        return STATUS_OK;
    return REFUSE(r, "claims the id `%.*s`, but its owner %s and the name `%.*s` give %s",
                  STR_BRIEF(id), id_text(&statement->owner.id).text, STR_BRIEF(name),
                  id_text(&statement->app).text);
}

static bool is_plain_path(Str name)
{
    return name.size && name.data[0] != '/' && name.data[name.size - 1] != '/' &&
           !strstr(name.data, "//") && !path_has_dots(name);
}

static Status read_subject(EnvelopeReader *r, const Node *item, Subject *subject)
{
    Str hex;
    TRY(get_text(r, item, "name", &subject->name));
    if (!is_plain_path(subject->name))
        return REFUSE(r, "lists `%.*s`, which is not a plain path inside the package",
                      STR_BRIEF(subject->name));
    TRY(get_text(r, node_member(item, "digest"), "sha256", &hex));
    if (!digest_parse(hex, &subject->sha256))
        return REFUSE(r, "has no SHA-256 for `%.*s`", STR_BRIEF(subject->name));
    const Node *link = node_member(node_member(item, "annotations"), "link");
    subject->is_link = link && link->kind == NODE_BOOLEAN && str_is(link->text, "true");
    return arena_keep(r->arena, &subject->name);
}

static int compare_subjects(const void *a, const void *b)
{
    return str_compare(((const Subject *)a)->name, ((const Subject *)b)->name);
}

static Status read_subjects(EnvelopeReader *r, const Node *list, Statement *statement)
{
    if (!list)
        return REFUSE(r, "lists no files");
    NODE_EACH (item, list) {
        Subject subject = {0};
        TRY(read_subject(r, item, &subject));
        TRY(VEC_PUSH(r->arena, &statement->subjects, subject));
    }
    VEC_SORT(&statement->subjects, compare_subjects);
    VEC_EACH (subject, &statement->subjects)
        if (subject > statement->subjects.items && !compare_subjects(subject - 1, subject))
            return REFUSE(r, "lists `%.*s` twice", STR_BRIEF(subject->name));
    return STATUS_OK;
}

Status envelope_read(Arena *arena, RawText raw, Place place, Statement *statement,
                     Diagnostics *diags)
{
    SCOPED(EnvelopeReader) r = {.arena = arena, .place = place, .diags = diags};
    SCOPED(Buf) payload = {0};
    const Node *envelope = NULL, *root = NULL;
    *statement = (Statement){0};
    TRY(parse(&r, raw, "an envelope", &envelope));
    TRY(expect_text(&r, envelope, "payloadType", PAYLOAD_TYPE));
    const Node *signatures = get_list(envelope, "signatures");
    if (!signatures || signatures->count > MAX_SIGNATURES)
        return REFUSE(&r, "has no signature, or more than %d", MAX_SIGNATURES);
    TRY(get_bytes(&r, envelope, "payload", &payload));
    TRY(parse(&r, (RawText){.bytes = buf_str(&payload)}, "a payload", &root));

    const Node *predicate = node_member(root, "predicate");
    TRY(expect_text(&r, root, "_type", STATEMENT_TYPE));
    TRY(expect_text(&r, root, "predicateType", PREDICATE_TYPE));
    TRY(read_owner(&r, predicate, &statement->owner));
    TRY(check_signatures(&r, signatures, &payload, &statement->owner));
    TRY(read_predicate(&r, predicate, statement));
    return read_subjects(&r, get_list(root, "subject"), statement);
}

static void write_base64(Json *json, const char *key, Str bytes)
{
    SCOPED(Buf) text = {0};
    base64_encode(&text, bytes);
    json_buf(json, key, &text);
}

static void write_subject(Json *json, const Subject *subject)
{
    json_open(json, NULL);
    json_str(json, "name", subject->name);
    json_open(json, "digest");
    json_text(json, "sha256", digest_text(&subject->sha256).text);
    json_close(json);
    if (subject->is_link) {
        json_open(json, "annotations");
        json_boolean(json, "link", true);
        json_close(json);
    }
    json_close(json);
}

static void write_statement(Json *json, const Statement *statement)
{
    json_open(json, NULL);
    json_text(json, "_type", STATEMENT_TYPE);
    json_open_list(json, "subject");
    VEC_SORT(&statement->subjects, compare_subjects);
    VEC_EACH (subject, &statement->subjects)
        write_subject(json, subject);
    json_close(json);
    json_text(json, "predicateType", PREDICATE_TYPE);
    json_open(json, "predicate");
    json_id(json, "app_id", &statement->app);
    json_text(json, "app_name", statement->name);
    json_text(json, "version", statement->version);
    write_base64(json, "owner", statement->owner.description);
    json_close(json);
    json_close(json);
}

Status envelope_prepare(const Statement *statement, Buf *payload, Buf *message)
{
    SCOPED(Json) json = {0};
    write_statement(&json, statement);
    *payload = json.text;
    json.text = (Buf){0};
    add_signed_form(message, payload);
    return buf_status(message);
}

Status envelope_write(Str payload, const Id *owner, Str signature, Buf *out, Diagnostics *diags)
{
    SCOPED(Json) envelope = {0};
    json_open(&envelope, NULL);
    json_text(&envelope, "payloadType", PAYLOAD_TYPE);
    write_base64(&envelope, "payload", payload);
    json_open_list(&envelope, "signatures");
    json_open(&envelope, NULL);
    json_id(&envelope, "keyid", owner);
    write_base64(&envelope, "sig", signature);
    json_close(&envelope);
    json_close(&envelope);
    json_close(&envelope);
    buf_printf(out, "%s\n", buf_str(&envelope.text).data);
    NEED(!envelope.text.failed && !out->failed);
    return out->size > MAX_SIGNATURE_SIZE
               ? file_too_large((FileName){.name = SIGNATURE_NAME}, MAX_SIGNATURE_SIZE, diags)
               : STATUS_OK;
}
