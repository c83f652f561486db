/* Lines of the stack's log. The input is also tried as a denial's path, which it must not leave. */
#include "fuzz/fuzz.h"
#include "installer/stack/log.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static IdCache ids;
    Str bytes = {(const char *)data, size};
    Question question;
    hold(!log_line_read(bytes, &ids, &question) || (question.wanted && question.from.category));

    SCOPED(Buf) line = {0};
    buf_add(&line, str_of("[time] ERROR [thread] [file] " DENIAL_MARK "protocol=x, "
                          "zone=(OtherZone-None-None), dec=anonymous, req_path=/system/"));
    buf_add(&line, bytes);
    buf_add(&line, str_of(", permissons=r--"));
    hold(log_line_read(buf_str(&line), &ids, &question) && question.wanted == BIT_READ &&
         question.from.category == CATEGORY_OTHER_ZONE &&
         str_equal(str_from(question.path, 1), bytes));
    return 0;
}
