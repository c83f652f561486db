#include "installer/change/hand_over.h"

#include "installer/sandbox/ownership.h"
#include "installer/store/runners.h"

Status hand_over(const View *view, Diagnostics *diags)
{
    SCOPED(Arena) arena = {0};
    Runners runners;
    TRY(runners_find(&arena, view->host, &view->app, false, &runners, diags));
    /* Where another runs, that was done already, and its files do not hold still. */
    bool is_alone = runners.generations.count <= (view->installs ? 0U : 1U);
    for (Kept kind = 0; kind < KEPT_COUNT; kind++) {
        FilePath folder = store_kept_path(view->host->root, kind, &view->app);
        TRY(folder_make(folder.text, NULL, diags));
        if (is_alone || !ownership_is_given(view, folder.text))
            TRY(ownership_give(view, folder.text, diags));
    }
    return view->installs ? ownership_give(view, view->service, diags)
                          : ownership_share(view, diags);
}
