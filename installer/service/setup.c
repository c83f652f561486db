#include "installer/service/setup.h"

#include <stdlib.h>
#include <unistd.h>

#include "installer/sandbox/view.h"
#include "installer/store/data_folder.h"

/* The lines of a supervisor's run lock, any of which may be empty. The last may hold line ends
 * itself. Release 0.3.0 wrote only the first. */
enum { LINE_UNIT, LINE_PID, LINE_ENCODING, LINE_CONFIG, LINE_COUNT };

void service_announce(const RunLock *run_lock, const Host *host)
{
    FixedText text = fixed_text("%s\n%d\n%s\n%s", unit_of_this_process().text, getpid(),
                                str_of(host->encoding).data,
                                host->config_file ? file_path_real(host->config_file).text : "");
    write_all(run_lock->file.fd, str_of(text.text));
}

static Status read_announcement(Arena *arena, const SeenLock *supervisor, ServiceSetup *setup)
{
    const char *lines[LINE_COUNT] = {0};
    char *rest = arena_copy(arena, str_of(file_read_start(supervisor->path).text));
    NEED(rest);
    for (size_t i = 0; i < LINE_COUNT && rest; i++) {
        const char *line = i == LINE_CONFIG ? rest : strsep(&rest, "\n");
        lines[i] = *line ? line : NULL;
    }
    setup->pid = lines[LINE_PID] ? (pid_t)strtol(lines[LINE_PID], NULL, 10) : 0;
    setup->options.config = lines[LINE_CONFIG];
    setup->options.encoding = lines[LINE_ENCODING];
    return STATUS_OK;
}

Status service_find_setup(Arena *arena, const Host *host, const Generation *app, bool starts,
                          ServiceSetup *setup)
{
    SCOPED(Buf) drop_in = {0};
    Running running = {0};
    TRY(status_if_fatal(running_find(arena, host, &app->app, false, &running, UNREPORTED)));
    const SeenLock *supervisor = &running.supervisor;
    FixedText unit = supervisor->path ? unit_of_supervisor(supervisor) : unit_find(host, app);
    *setup = (ServiceSetup){.app = app->app,
                            .has_supervisor = supervisor->path,
                            .will_run = supervisor->path || unit.text[0],
                            .is_outdated = supervisor->is_outdated,
                            .options.root = host->root};
    if (supervisor->path)
        TRY(read_announcement(arena, supervisor, setup));
    if (unit.text[0]) {
        NEED(setup->unit = arena_copy(arena, str_of(unit.text)));
        TRY(status_if_fatal(drop_in_read(setup->unit, &drop_in, UNREPORTED)));
        TRY(drop_in_find_options(arena, buf_str(&drop_in), &setup->options));
    }
    if (host->config_file && (starts || !setup->will_run))
        setup->options.config = host->config_file;
    if (host->encoding && (starts || !setup->will_run))
        setup->options.encoding = host->encoding;
    return STATUS_OK;
}

Status service_check_settings(Arena *arena, const Host *host, const ServiceSetup *setup,
                              const AppSettings **settings, Diagnostics *diags)
{
    SCOPED(Host) theirs = {0};
    const char *config = setup->options.config;
    /* A pipe cannot be read twice, and a file may be closed to this user. */
    bool is_ours = config == host->config_file ||
                   (config && (!file_is_regular(config) || access(config, R_OK)));
    AppSettings *loaded = NEW(arena, AppSettings);
    *settings = NULL;
    NEED(loaded);
    if (!is_ours)
        TRY(host_open(&theirs, setup->options, diags));
    TRY(app_settings_load(arena, is_ours ? host : &theirs, &setup->app, loaded, diags));
    *settings = loaded;
    return view_check(is_ours ? host : &theirs, loaded, diags, diags);
}

Status service_note_data_folder(Host *host, const AppRecord *app, Diagnostics *diags)
{
    if (!app->data.is_seen && unit_find(host, &app->current).text[0])
        TRY(host_record_enabled(host, app, true, diags));
    data_folder_note(host, app);
    return STATUS_OK;
}
