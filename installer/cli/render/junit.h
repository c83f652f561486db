/* Test results as JUnit XML, written as they come. */
#pragma once

#include "installer/cli/cli.h"

void junit_begin(Cli *cli);
void junit_begin_suite(Cli *cli, const char *path, size_t tests, size_t failures, size_t errors);

/* `problem` is the element that holds `message`, unless that is empty. */
void junit_case(Cli *cli, const char *path, const char *name, const char *problem,
                const Buf *message);
void junit_end_suite(Cli *cli);
void junit_end(Cli *cli);
