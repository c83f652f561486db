#include "acl/support/codes.h"

#define NAME(symbol, name, summary) name,
const char *const CODE_NAMES[CODE_COUNT] = {EACH_CODE(NAME)};

#define SUMMARY(symbol, name, summary) summary,
const char *const CODE_SUMMARIES[CODE_COUNT] = {EACH_CODE(SUMMARY)};
