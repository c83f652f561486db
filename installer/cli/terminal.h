/* The terminal and signals: Ctrl-C, colour, the progress bar and the prompt. */
#pragma once

#include "installer/transaction/transaction.h"

/* Catches SIGINT, SIGTERM and SIGHUP. From now on they cancel the work through the returned
 * observer, so that it can clean up. The observer also draws the progress bar. */
Observer terminal_init(void);

/* If one of those signals was caught, lets it kill the process now, so that a calling shell stops
 * too. */
void terminal_reraise_signal(void);

/* Erases the progress bar. Call it before any other output. */
void terminal_clear(void);

bool terminal_has_colour(void);

/* Whether standard input and error are a terminal, so that someone can answer a prompt. */
bool terminal_can_ask(void);

/* Asks until it gets yes, no or defer. An empty line, or the end of input, is no. */
Status terminal_ask(const char *question, Answer *answer);
