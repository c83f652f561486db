# The .deb, and what only it holds.
set(here ${CMAKE_CURRENT_LIST_DIR})
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The decapp authors <maintainers@decapp.invalid>")
set(CPACK_PACKAGE_DESCRIPTION "Installs, upgrades and removes DECApps atomically, asks for consent,
and revokes their rules. It holds the command, the C library and its header.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION admin)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
# dpkg-shlibdeps sees neither a library that is loaded at run time nor the need for STRICT tables.
# Debian 13 added t64 to the names of libraries whose time_t it widened, and on armhf the old names
# are gone. Either kind will do, since decapp does not depend on the width of their time_t.
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "libarchive13t64 | libarchive13, libcurl4t64 | libcurl4, libsqlite3-0 (>= 3.37)")
set(CPACK_PRE_BUILD_SCRIPTS ${here}/shlibs.cmake)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "bubblewrap (>= 0.8), slirp4netns")
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${here}/postinst ${here}/prerm ${here}/postrm ${here}/triggers)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

if(CMAKE_INSTALL_PREFIX STREQUAL /usr)
  add_custom_command(OUTPUT changelog.gz DEPENDS ${here}/changelog
                     COMMAND gzip -9n < ${here}/changelog > changelog.gz)
  add_custom_target(changelog ALL DEPENDS changelog.gz)
  install(FILES ${PROJECT_BINARY_DIR}/changelog.gz TYPE DOC)
  install(FILES ${here}/lintian-overrides RENAME decapp DESTINATION share/lintian/overrides)
endif()
include(CPack)
