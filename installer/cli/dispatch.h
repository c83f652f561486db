/* The way of every run: parse, open the host, run the command, report. */
#pragma once

/* Runs a command line, and gives the exit status. */
int cli_run(int count, char **arguments);
