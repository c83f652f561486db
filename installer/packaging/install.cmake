# What `cmake --install` and the .deb hold.
include(CMakePackageConfigHelpers)

install(TARGETS decapp)
install(TARGETS decapp_library EXPORT decapp)
install(FILES installer/include/decapp.h TYPE INCLUDE)
if(TARGET manual)
  install(FILES ${PROJECT_BINARY_DIR}/decapp.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${PROJECT_BINARY_DIR}/decapp.bash RENAME decapp
          DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endif()
install(DIRECTORY ${CMAKE_CURRENT_LIST_DIR}/schemas DESTINATION ${CMAKE_INSTALL_DATADIR}/decapp)
# The apps of the owner's tutorial. Small systems leave out the folder for documentation.
install(DIRECTORY fixtures/notes fixtures/reminder-1.0 fixtures/reminder-1.1
                  fixtures/reminder-2.0
        DESTINATION ${CMAKE_INSTALL_DATADIR}/decapp/examples
        PATTERN *.sh PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE
                                 WORLD_READ WORLD_EXECUTE)
install(FILES README.md TYPE DOC)
install(FILES LICENSE RENAME copyright TYPE DOC)
install(DIRECTORY docs TYPE DOC)

# The unit names the command by its full path, which is known only when the prefix is. It is filled
# in where it was installed, since installs to other prefixes share the build tree.
install(FILES ${CMAKE_CURRENT_LIST_DIR}/decapp-app@.service.in RENAME decapp-app@.service
        DESTINATION lib/systemd/system)
install(CODE "
  set(prefix \"\${CMAKE_INSTALL_PREFIX}/\") # CMake gives the prefix / as an empty one
  cmake_path(ABSOLUTE_PATH prefix)
  set(BINDIR ${CMAKE_INSTALL_BINDIR})
  cmake_path(ABSOLUTE_PATH BINDIR BASE_DIRECTORY \"\${prefix}\")
  set(unit \"\$ENV{DESTDIR}\${prefix}lib/systemd/system/decapp-app@.service\")
  configure_file(\"\${unit}\" \"\${unit}\" @ONLY)")
install(FILES ${CMAKE_CURRENT_LIST_DIR}/decapp.sysusers RENAME decapp.conf DESTINATION lib/sysusers.d)

# Both descriptions find the rest from where they are, so the prefix can be moved.
file(RELATIVE_PATH PC_TO_INCLUDE ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(${CMAKE_CURRENT_LIST_DIR}/decapp.pc.in decapp.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/decapp.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/decapp)
install(EXPORT decapp NAMESPACE decapp:: FILE decapp-config.cmake DESTINATION ${package_folder})
write_basic_package_version_file(decapp-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/decapp-config-version.cmake DESTINATION ${package_folder})
