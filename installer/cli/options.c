#include "installer/cli/options.h"

#define NAME(symbol, name, value, help) name,
const char *const OPTION_NAMES[OPTION_COUNT] = {EACH_OPTION(NAME)};

#define VALUE(symbol, name, value, help) value,
const char *const OPTION_VALUES[OPTION_COUNT] = {EACH_OPTION(VALUE)};

#define SUMMARY(symbol, name, value, help) help,
const char *const OPTION_SUMMARIES[OPTION_COUNT] = {EACH_OPTION(SUMMARY)};

const OptionSet COMMON_OPTIONS = OPTIONS(TAKES(ROOT), TAKES(CONFIG), TAKES(FORMAT), TAKES(ALIAS),
                                         TAKES(ENCODING), TAKES(HELP), TAKES(VERSION));

const char *const OUTPUT_FORMAT_NAMES[OUTPUT_FORMAT_COUNT] = {
    [OUTPUT_TEXT] = "text",   [OUTPUT_JSON] = "json",         [OUTPUT_GITHUB] = "github",
    [OUTPUT_SARIF] = "sarif", [OUTPUT_MARKDOWN] = "markdown", [OUTPUT_JUNIT] = "junit",
    [OUTPUT_DOT] = "dot"};
