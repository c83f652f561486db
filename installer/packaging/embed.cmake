# cmake -DFROM=FILE -DTO=FILE.inc -P embed.cmake: writes a file's bytes as a list for a C array.
file(READ ${FROM} bytes HEX)
string(REGEX REPLACE "(..)" "0x\\1," bytes ${bytes})
file(WRITE ${TO} "${bytes}\n")
