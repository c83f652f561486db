/* The machine's users, from /etc/passwd alone: name services would open sockets. */
#pragma once

#include <stdbool.h>
#include <sys/types.h>

typedef struct {
    char text[64];
} UserName;

/* The name of this process's user, or else its number. */
UserName user_name(void);

typedef struct {
    uid_t uid;
    gid_t gid;
} User;

/* False if there is no user of this name. */
bool user_find(const char *name, User *user);

/* Unless this process is the user's already, gives up all its rights for theirs. False, with errno
 * set, on failure. It is for a process that has just been forked. */
bool user_become(User user);
