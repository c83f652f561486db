/* TOML's four kinds of string. */
#pragma once

#include "acl/toml/scan.h"

/* Reads the string whose opening quote is next into the arena. */
Status scan_string(Scanner *s, bool may_span_lines, Str *value);
