# What the toolchain files share. The libraries are those below CMAKE_SYSROOT, or with none, Debian's
# packages for that architecture on this machine.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_C_COMPILER ${gnu_triple}-gcc)
set(CMAKE_LIBRARY_ARCHITECTURE ${gnu_triple})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(ENV{PKG_CONFIG_LIBDIR}
    ${CMAKE_SYSROOT}/usr/lib/${gnu_triple}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)
set(ENV{PKG_CONFIG_SYSROOT_DIR} "${CMAKE_SYSROOT}")

# The man page and the completion are written by a program, so without qemu they are left out.
find_program(DECAPP_QEMU ${qemu})
if(DECAPP_QEMU)
  set(CMAKE_CROSSCOMPILING_EMULATOR ${DECAPP_QEMU} -L ${CMAKE_SYSROOT}/)
endif()
