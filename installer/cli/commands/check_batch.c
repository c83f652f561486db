/* `decapp check --batch`: reads one JSON question from each line, and prints one JSON answer for
 * each. */
#include "installer/cli/commands/commands.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "acl/support/map.h"
#include "installer/actions/query/query.h"
#include "installer/actions/query/snapshot.h"
#include "manifest/json.h"

enum { MAX_WIDE_INPUT_SIZE = 256 << 20 };

typedef struct {
    Str name;
    Id id;
} NamedApp;

typedef struct {
    Cli *cli;
    const char *path;
    Snapshot snapshot;
    Arena names_arena;
    Map names; /* of NamedApp: a cache, emptied when the snapshot is reloaded */
    Buf line;
    size_t lines_before, malformed;
    bool after_cr;
} Batch;

static Status read_app(Batch *b, const Node *node, Id *app, Diagnostics *diags)
{
    enum { MAX_NAMES = 4096 };
    Word word;
    TRY(node_word(node, &word, diags));
    if (!node)
        return STATUS_OK;
    NamedApp *known = map_find(&b->names, NULL, word.text);
    if (known) {
        *app = known->id;
        return STATUS_OK;
    }
    Status status = find_app(&b->cli->host, word, app, diags);
    if (status != STATUS_OK || b->names.count >= MAX_NAMES)
        return status == STATUS_USAGE ? STATUS_NO : status;
    NEED(known = NEW(&b->names_arena, NamedApp));
    *known = (NamedApp){word.text, *app};
    TRY(arena_keep(&b->names_arena, &known->name));
    return map_add(&b->names_arena, &b->names, NULL, known);
}

static Status read_question(Batch *b, const Node *root, Question *question, Diagnostics *diags)
{
    const Aliases *aliases = &b->cli->host.config.aliases;
    const Node *app, *path, *object, *access, *from_app, *category, *zone, *device;
    TRY(fields_read(root, "a question", OTHER_KEYS_FAIL,
                    (Field[]){{"app", &app, true},
                              {"path", &path, false},
                              {"object", &object, false},
                              {"access", &access, true},
                              {"from_app", &from_app, false},
                              {"from_category", &category, false},
                              {"from_zone", &zone, false},
                              {"from_device", &device, false},
                              {0}},
                    diags));
    if (!path && !object)
        return FAIL(diags, CODE_MISSING_FIELD, root->place,
                    "a question needs `path` or `object`" HELP "add one of them");
    TRY(node_expect(path, NODE_STRING, diags));
    *question = (Question){.path = path ? path->text : (Str){0}, .from = ANY_LOCAL_CALLER};
    TRY(read_app(b, app, &question->app, diags));
    TRY(read_app(b, from_app, &question->from.app, diags));
    TRY(id_read_node(object, ID_ANY, aliases, &question->object, diags));
    TRY(id_read_node(zone, ID_ZONE, aliases, &question->from.zone, diags));
    TRY(id_read_node(device, ID_DEVICE, aliases, &question->from.device, diags));
    TRY(bits_read_node(access, bits_read_wanted, &question->wanted, diags));
    return category_read_node(category, &question->from.category, diags);
}

static Status decide_line(Batch *b, Decision *decision, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    RawText raw = {.file.name = b->path,
                   .bytes = buf_str(&b->line),
                   .encoding = b->cli->values[OPTION_ENCODING],
                   .lines_before = b->lines_before};
    if (raw.bytes.size > MAX_CONFIG_FILE_SIZE)
        return FAIL(diags, CODE_LIMIT, NOWHERE,
                    "line %zu is longer than the limit of %d MiB" HELP
                    "write each question on a line of its own",
                    b->lines_before + 1, MAX_CONFIG_FILE_SIZE >> 20);
    const Node *root;
    Question question;
    TRY(json_read(&arena, raw, &root, diags));
    TRY(read_question(b, root, &question, diags));
    *decision = decide(b->snapshot.decider, &question);
    return STATUS_OK;
}

static Status answer_line(Batch *b)
{
    TRY(buf_status(&b->line));
    Str text = str_trim(buf_str(&b->line));
    if (!text.size || str_is(text, "\ufeff"))
        return STATUS_OK;
    SCOPED(Diagnostics) found = {0};
    SCOPED(Json) answer = {0};
    Decision decision = {.reason = REASON_DEFAULT};
    Status status = decide_line(b, &decision, &found);
    diag_merge(b->cli->diags, &found);
    KEEP_GOING(status);

    json_open(&answer, NULL);
    json_decision_members(&answer, &decision);
    if (status != STATUS_OK) {
        b->malformed++;
        json_text(&answer, "error", found.list.count ? found.list.items[0].message : "malformed");
        diagnostics_to_json(&answer, &found);
    }
    json_close(&answer);
    buf_add_char(&answer.text, '\n');
    print_text(b->cli, &answer.text);
    return buf_status(&answer.text);
}

static Status refresh(Batch *b)
{
    bool stale = true;
    if (b->snapshot.decider)
        TRY(snapshot_is_stale(&b->snapshot, &b->cli->host, &stale, b->cli->diags));
    if (!stale)
        return STATUS_OK;
    snapshot_release(&b->snapshot);
    arena_release(&b->names_arena);
    b->names = (Map){0};
    return snapshot_load(&b->snapshot, &b->cli->host, NULL, b->cli->diags);
}

static Status take_input(Batch *b, Str input)
{
    TRY(refresh(b));
    b->cli->has_own_output = true;
    for (size_t i = 0; i < input.size; i++) {
        char c = input.data[i];
        if (c == '\r' || (c == '\n' && !b->after_cr)) {
            TRY(answer_line(b));
            buf_clear(&b->line);
            b->lines_before++;
        } else if (c != '\n' && b->line.size <= MAX_CONFIG_FILE_SIZE) {
            buf_add_char(&b->line, c);
        }
        b->after_cr = c == '\r';
    }
    return fflush(stdout) ? STATUS_HOST
                          : observer_notify(&b->cli->host.observer, ACTIVITY_READING, 0, 0);
}

/* Reads UTF-16 or UTF-32 input to its end before answering. Such input comes from a file that
 * Windows wrote, and not from a program that waits for each answer. */
static Status take_wide_input(Batch *b, Fd fd, Str start, const WideEncoding *encoding)
{
    SCOPED(Buf) bytes = {0}, text = {0};
    buf_add(&bytes, start);
    TRY(file_read_all(fd, b->path, MAX_WIDE_INPUT_SIZE, &bytes, b->cli->diags));
    if (text_convert_wide(buf_str(&bytes), encoding, &text).size)
        return FAIL(b->cli->diags, CODE_ENCODING, NOWHERE,
                    "%s starts as %s, but later bytes are not in that encoding" HELP
                    "save it as UTF-8",
                    b->path, encoding->name);
    TRY(buf_status(&text));
    return take_input(b, buf_str(&text));
}

static Status answer_all(Batch *b)
{
    SCOPED(Fd) fd = -1;
    TRY(file_open_input(b->path, CODE_USAGE, &fd, b->cli->diags));

    char block[64 * 1024];
    for (ssize_t size = 1; size;) {
        if ((size = read(fd, block, sizeof block)) < 0)
            return errno == EINTR ? STATUS_CANCELLED : io_failed(b->cli->diags, "read", b->path);
        Str input = {block, (size_t)size};
        const WideEncoding *wide = b->cli->has_own_output ? NULL : text_wide_encoding(input);
        TRY(wide ? take_wide_input(b, fd, input, wide) : take_input(b, input));
    }
    TRY(answer_line(b));
    return b->malformed ? STATUS_NO : STATUS_OK;
}

Status cmd_check_batch(Cli *cli)
{
    static const OptionSet ASKING = OPTIONS(QUESTION_OPTIONS);
    bool asks_too = cli->operands.count > 0;
    for (Option option = 0; option < OPTION_COUNT; option++)
        asks_too |= ASKING.has[option] && cli_has(cli, option);
    if (asks_too)
        return FAIL(cli->diags, CODE_USAGE, NOWHERE,
                    "with --batch, the questions come from the file alone" HELP
                    "leave out APP, PATH and the options that describe a question");
    Batch batch = {.cli = cli, .path = cli->values[OPTION_BATCH]};
    Status status = answer_all(&batch);
    snapshot_release(&batch.snapshot);
    arena_release(&batch.names_arena);
    buf_release(&batch.line);
    return status;
}
