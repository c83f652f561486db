#include "installer/system/portable.h"

bool build_is_portable(void)
{
#ifdef DECAPP_PORTABLE
    return true;
#else
    return false;
#endif
}
