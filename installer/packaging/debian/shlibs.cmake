# CPack runs this before dpkg-shlibdeps, which would name only the libcrypto package that the
# building machine has. package.cmake says why both names are wanted.
file(WRITE ${CPACK_TEMPORARY_DIRECTORY}/debian/shlibs.local "libcrypto 3 libssl3t64 | libssl3\n")
