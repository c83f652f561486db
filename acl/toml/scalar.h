/* TOML's values without quotes: truth values, numbers, dates and times. */
#pragma once

#include "acl/toml/scan.h"

/* Reads a number, truth value or date, and sets the node's kind and text. */
Status scan_scalar(Scanner *s, Node *node);
