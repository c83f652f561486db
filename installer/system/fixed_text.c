#include "installer/system/fixed_text.h"

#include <stdio.h>

void fixed_text_vformat(char text[PATH_MAX], const char *format, va_list args)
{
    if ((size_t)vsnprintf(text, PATH_MAX, format, args) >= PATH_MAX)
        text[0] = '\0';
}

FixedText fixed_text(const char *format, ...)
{
    FixedText out;
    va_list args;
    va_start(args, format);
    fixed_text_vformat(out.text, format, args);
    va_end(args);
    return out;
}
