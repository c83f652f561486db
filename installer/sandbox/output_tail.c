#include "installer/sandbox/output_tail.h"

#include <sys/mman.h>

SharedTail shared_tail_new(void)
{
    void *memory =
        mmap(NULL, sizeof(OutputTail), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

void shared_tail_release(SharedTail *tail)
{
    if (*tail)
        munmap(*tail, sizeof(OutputTail));
    *tail = NULL;
}

void output_tail_add(OutputTail *tail, Str bytes)
{
    size_t added = SMALLER(bytes.size, sizeof tail->bytes);
    size_t kept = SMALLER(tail->size, sizeof tail->bytes - added);
    memmove(tail->bytes, tail->bytes + tail->size - kept, kept);
    memcpy(tail->bytes + kept, bytes.data + bytes.size - added, added);
    tail->size = kept + added;
}

/* Node and Java follow an error with many such lines, which would push the error itself out. */
static bool is_stack_frame(Str line)
{
    return ascii_is_space(line.data[0]) && str_starts(str_trim(line), str_of("at "));
}

void output_tail_describe(const OutputTail *tail, Buf *sentence)
{
    enum { MAX_LINES = 16 };
    Str lines[MAX_LINES];
    size_t count = 0;
    /* An unprivileged process may have written the size. */
    Str rest = {tail->bytes, SMALLER(tail->size, sizeof tail->bytes)};
    for (Str line; str_next(&rest, "\r\n", &line);)
        if (str_trim(line).size && !is_stack_frame(line))
            lines[count++ % MAX_LINES] = str_trim(line);
    for (size_t first = count - SMALLER(count, MAX_LINES), i = first; i < count; i++)
        buf_printf(sentence, "%s%.*s", i == first ? "; its last lines were: " : " | ",
                   STR_ARG(lines[i % MAX_LINES]));
}
