/* The one error convention, and cleanup that is bound to a scope. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The order matters. It runs from the mildest to the gravest, for status_worse, and the first five
 * are also the command's exit statuses. Each failure but the last two has left its details in a
 * Diagnostics list. */
typedef enum {
    STATUS_OK,
    STATUS_NO,      /* invalid, denied, not installed, damaged */
    STATUS_USAGE,   /* wrong arguments or host configuration */
    STATUS_CONSENT, /* consent is needed or was refused */
    STATUS_HOST,    /* the machine, the registry or the stack failed */
    STATUS_NO_MEMORY,
    STATUS_CANCELLED,
} Status;

/* Returns from the calling function if `call` fails. */
#define TRY(call)                \
    do {                         \
        Status tried_ = (call);  \
        if (tried_ != STATUS_OK) \
            return tried_;       \
    } while (0)

/* Like TRY, but goes on after bad input, so that one run reports every problem. */
#define KEEP_GOING(call) TRY(status_unless_no(call))

/* Returns from the calling function if an allocation failed. */
#define NEED(allocated)              \
    do {                             \
        if (!(allocated))            \
            return STATUS_NO_MEMORY; \
    } while (0)

/* Whether all work must stop, even work whose own failure would be only a warning. */
static inline bool status_is_fatal(Status status)
{
    return status == STATUS_NO_MEMORY || status == STATUS_CANCELLED;
}

/* Whether the input was examined to the end, and found either good or bad. */
static inline bool status_is_verdict(Status status)
{
    return status == STATUS_OK || status == STATUS_NO;
}

static inline Status status_worse(Status a, Status b)
{
    return a > b ? a : b;
}

static inline Status status_unless_no(Status status)
{
    return status == STATUS_NO ? STATUS_OK : status;
}

/* For work whose own failure does not matter to the caller. */
static inline Status status_if_fatal(Status status)
{
    return status_is_fatal(status) ? status : STATUS_OK;
}

/* For input that the operator wrote, not a package: bad input there is wrong usage. */
static inline Status status_as_usage(Status status)
{
    return status == STATUS_NO ? STATUS_USAGE : status;
}

/* Declares a variable that is released when it goes out of scope. */
#define SCOPED(Type) __attribute__((unused, cleanup(Type##_leave_scope))) Type

/* Makes SCOPED(Type) call `release` with the variable's address. */
#define DEFINE_SCOPED(Type, release)                                           \
    __attribute__((unused)) static inline void Type##_leave_scope(Type *value) \
    {                                                                          \
        release(value);                                                        \
    }

/* The library must work in 256 KiB of stack. So a buffer there has at most this size, and a
 * function that recurses, or that goes on to deep calls, leaves its paths and messages to one with
 * OWN_FRAME, which is never inlined. */
enum { STACK_BUFFER_SIZE = 32 * 1024 };
#define OWN_FRAME __attribute__((noinline))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define PRINTF(format_at, args_at) __attribute__((format(printf, format_at, args_at)))

/* Three-way comparison of two numbers. */
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b)))
#define SMALLER(a, b) ((a) < (b) ? (a) : (b))
#define LARGER(a, b) ((a) > (b) ? (a) : (b))
