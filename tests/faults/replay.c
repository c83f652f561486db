/* Runs a fuzz target once on each file that is named, so that its seeds need no libFuzzer. */
#include <stdio.h>
#include <string.h>

#include "fuzz/fuzz.h"

int main(int count, char **paths)
{
    static uint8_t bytes[1 << 20];
    for (int i = 1; i < count; i++) {
        FILE *file = fopen(paths[i], "rb");
        hold(file);
        size_t size = fread(bytes, 1, sizeof bytes, file);
        hold(!ferror(file) && !fclose(file));
        uint8_t *exact = malloc(size ? size : 1); /* so that a sanitizer sees a read past its end */
        hold(exact);
        LLVMFuzzerTestOneInput(memcpy(exact, bytes, size), size);
        free(exact);
    }
    return 0;
}
