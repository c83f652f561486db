#include "installer/system/users.h"

#include <grp.h>
#include <pwd.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef struct {
    struct passwd fields;
    char text[4096];
} Account;

/* Finds the account with this name; or, if that is NULL, with this number. */
static bool find_account(const char *name, uid_t uid, Account *account)
{
    struct passwd *found = NULL;
    FILE *users = fopen("/etc/passwd", "re");
    while (users &&
           fgetpwent_r(users, &account->fields, account->text, sizeof account->text, &found) == 0 &&
           (name ? strcmp(found->pw_name, name) != 0 : found->pw_uid != uid))
        continue;
    if (users)
        fclose(users);
    return found != NULL;
}

UserName user_name(void)
{
    Account account;
    UserName name;
    if (find_account(NULL, geteuid(), &account))
        snprintf(name.text, sizeof name.text, "%s", account.fields.pw_name);
    else
        snprintf(name.text, sizeof name.text, "%u", geteuid());
    return name;
}

FixedText user_label(uid_t uid)
{
    Account account;
    return find_account(NULL, uid, &account) ? fixed_text("%u (%s)", uid, account.fields.pw_name)
                                             : fixed_text("%u", uid);
}

bool user_find(const char *name, User *user)
{
    Account account;
    if (!find_account(name, 0, &account))
        return false;
    *user = (User){account.fields.pw_uid, account.fields.pw_gid};
    return true;
}

bool user_become(User user)
{
    return user.uid == geteuid() ||
           (setgroups(0, NULL) == 0 && setgid(user.gid) == 0 && setuid(user.uid) == 0);
}
