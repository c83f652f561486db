#include <fcntl.h>
#include <unistd.h>

#include "acl/support/status.h"
#include "installer/cli/cli.h"

int main(int count, char **arguments)
{
    /* If a standard stream is closed, the next file that we open gets its number, and output would
     * be written into that file. */
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 && open("/dev/null", O_RDWR) < 0)
            return STATUS_HOST;
    return cli_run(count, arguments);
}
