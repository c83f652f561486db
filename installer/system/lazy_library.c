#include "installer/system/lazy_library.h"

#include <dlfcn.h>
#include <string.h>

const char *lazy_library_load(const char *file, const LazyFunction *functions, size_t count)
{
    void *library = dlopen(file, RTLD_NOW | RTLD_NODELETE);
    if (!library)
        return dlerror();
    for (size_t i = 0; i < count; i++) {
        void *function = dlsym(library, functions[i].name);
        if (!function)
            return dlerror();
        memcpy(functions[i].pointer, &function, sizeof function);
    }
    return NULL;
}
