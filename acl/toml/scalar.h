/* TOML's single values: its four kinds of string, truth values, numbers, dates and times. */
#pragma once

#include "acl/toml/scan.h"

/* Reads a number, truth value or date, and sets the node's kind and text. */
Status scan_scalar(Scanner *s, Node *node);

/* Reads the string whose opening quote is next into the arena. */
Status scan_string(Scanner *s, bool may_span_lines, Str *value);
