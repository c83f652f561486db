/* The process's surroundings: signals, colour, the progress bar and the prompt. */
#pragma once

#include "installer/change/consent.h"

/* From now on Ctrl-C and its like cancel the work, through the observer, and do not kill it. */
Observer terminal_init(void);

/* If such a signal came, dies of it, so that a calling shell stops too. */
void terminal_reraise_signal(void);

/* Takes the progress bar away. It must precede any output. */
void terminal_clear(void);

bool terminal_has_colour(void);

/* Whether a person can be asked. */
bool terminal_can_ask(void);

/* Asks until it gets yes, no or defer. An empty line, or the end of input, is no. */
Status terminal_ask(const char *question, Answer *answer);
