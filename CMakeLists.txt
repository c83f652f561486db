cmake_minimum_required(VERSION 3.25)
project(decapp VERSION 0.4.0 LANGUAGES C
        DESCRIPTION "Installer and permission registry for CYFS DECApps")

option(DECAPP_TESTS "Build the tests, fuzz targets and benchmarks" OFF)
option(DECAPP_WERROR "Make warnings in the product's source errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_C_STANDARD 17)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
include(GNUInstallDirs)
include(CheckPIESupported)
check_pie_supported()

# The default target of packages, spelt as Rust and CYFS spell it. A board may run 32-bit programs on
# a 64-bit kernel, so the compiler is asked and not the processor.
execute_process(COMMAND ${CMAKE_C_COMPILER} -dumpmachine OUTPUT_VARIABLE machine)
if(CMAKE_C_COMPILER_TARGET)
  set(machine ${CMAKE_C_COMPILER_TARGET})
endif()
string(REGEX MATCH "^[^-]+" processor ${machine})
set(triple ${processor}-unknown-linux-gnu)
if(processor MATCHES "^arm")
  set(triple armv7-unknown-linux-gnueabihf)
endif()
set(DECAPP_TARGET ${triple} CACHE STRING "The target triple whose services are installed")

file(RELATIVE_PATH libdir_to_bindir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_BINDIR})
add_compile_definitions(_GNU_SOURCE _FILE_OFFSET_BITS=64 _TIME_BITS=64
                        $<$<CONFIG:Release>:_FORTIFY_SOURCE=2>
                        DECAPP_VERSION="${PROJECT_VERSION}" DECAPP_TARGET="${DECAPP_TARGET}"
                        DECAPP_LIBDIR_TO_BINDIR="${libdir_to_bindir}")
add_compile_options(-fstack-protector-strong -fstack-clash-protection -fno-semantic-interposition
                    -Werror=implicit-function-declaration)
add_link_options(LINKER:-z,relro,-z,now,-z,noexecstack,--as-needed)
set(warnings -Wall -Wextra -Wconversion -Wshadow -Wformat-security $<$<BOOL:${DECAPP_WERROR}>:-Werror>)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(BZip2 REQUIRED)
pkg_check_modules(JSON REQUIRED IMPORTED_TARGET json-c)
pkg_check_modules(SQLITE REQUIRED IMPORTED_TARGET sqlite3>=3.37)
pkg_check_modules(SYSTEM REQUIRED IMPORTED_TARGET zlib libdeflate libzstd liblzma>=5.2.6 libcrypto
                  yaml-0.1 libseccomp>=2.5.2)
pkg_check_modules(LAZY REQUIRED libarchive libcurl) # only their headers
# This one is linked statically, because its package has another name in each release of Debian.
find_library(SECP256K1 libsecp256k1.a REQUIRED)

# The C files in these folders and below them, except those that are programs of their own.
function(sources variable)
  list(TRANSFORM ARGN APPEND /*.c)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS ${ARGN})
  list(FILTER found EXCLUDE REGEX "/installer/(cli/main|cli/manual|sandbox/init|sandbox/dns_forwarder)\\.c$")
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# A layer sees its own folder and those of the layers that it links, through a folder that holds
# one link to it. So an include that points up or sideways does not compile.
function(layer name)
  cmake_parse_arguments(PARSE_ARGV 1 layer "" "" "FOLDERS;ON;USES")
  sources(files ${layer_FOLDERS})
  set(view ${PROJECT_BINARY_DIR}/layers/${name})
  file(MAKE_DIRECTORY ${view})
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/${name} ${view}/${name} SYMBOLIC)
  add_library(${name} STATIC ${files})
  target_include_directories(${name} PUBLIC ${view})
  target_compile_options(${name} PRIVATE ${warnings})
  target_link_libraries(${name} PUBLIC ${layer_ON} PRIVATE ${layer_USES})
endfunction()

layer(acl FOLDERS acl)
layer(manifest FOLDERS manifest ON acl USES PkgConfig::JSON)
layer(registry FOLDERS registry ON acl USES PkgConfig::SQLITE)
layer(installer
      FOLDERS installer/render installer/actions installer/transaction installer/sync
              installer/change installer/service installer/package installer/store installer/sandbox
              installer/stack installer/host installer/system
      ON manifest registry
      USES PkgConfig::SYSTEM BZip2::BZip2 ${SECP256K1} Threads::Threads ${CMAKE_DL_LIBS})
target_include_directories(installer PRIVATE ${LAZY_INCLUDE_DIRS})

# Process 1 of a sandbox and its DNS forwarder are programs of their own. No sanitizer or coverage
# counter can work there. The linker keeps only the few functions that they use of other files.
add_executable(sandbox-init installer/sandbox/init.c)
add_executable(dns-forwarder installer/sandbox/dns_forwarder.c installer/system/files.c
               installer/system/users.c installer/system/wait.c)
foreach(target sandbox-init dns-forwarder)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE ${warnings} -fno-sanitize=all -fno-profile-arcs
                         -ffunction-sections)
  target_link_options(${target} PRIVATE -s -fno-sanitize=all LINKER:--gc-sections)
endforeach()

# These files are compiled in, each as a list of its bytes.
set(embed ${PROJECT_SOURCE_DIR}/installer/packaging/embed.cmake)
set(embedded render/report/page.html render/report/style.css cli/completion.bash)
list(TRANSFORM embedded PREPEND ${PROJECT_SOURCE_DIR}/installer/)
foreach(file ${embedded} sandbox-init dns-forwarder)
  cmake_path(GET file FILENAME name)
  add_custom_command(OUTPUT embedded/${name}.inc DEPENDS ${file} ${embed}
                     COMMAND ${CMAKE_COMMAND} -DFROM=${file} -DTO=embedded/${name}.inc -P ${embed}
                     VERBATIM)
  target_sources(installer PRIVATE ${PROJECT_BINARY_DIR}/embedded/${name}.inc)
endforeach()
target_include_directories(installer PUBLIC ${PROJECT_BINARY_DIR}/embedded)

# The command holds its own copy of the layers, so it runs from any prefix.
sources(files installer/cli)
add_library(cli STATIC ${files})
add_executable(decapp installer/cli/main.c)
add_executable(decapp-manual installer/cli/manual.c)
target_link_libraries(cli PUBLIC installer)
target_link_libraries(decapp PRIVATE cli)
target_link_libraries(decapp-manual PRIVATE cli)
add_custom_command(OUTPUT decapp.1 decapp.1.gz decapp.bash DEPENDS decapp-manual
                   COMMAND decapp-manual decapp.1 decapp.bash COMMAND gzip -9nkf decapp.1)
if(NOT CMAKE_CROSSCOMPILING OR CMAKE_CROSSCOMPILING_EMULATOR)
  add_custom_target(manual ALL DEPENDS decapp.1 decapp.bash)
endif()

sources(files installer/library)
set(exports ${PROJECT_SOURCE_DIR}/installer/library/exports.map)
add_library(decapp_library SHARED ${files})
target_link_libraries(decapp_library PRIVATE installer)
target_link_options(decapp_library PRIVATE LINKER:--version-script=${exports})
target_include_directories(decapp_library INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/installer/include>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
set_target_properties(decapp_library PROPERTIES OUTPUT_NAME decapp EXPORT_NAME decapp
                      VERSION ${PROJECT_VERSION} SOVERSION 0 LINK_DEPENDS ${exports})

foreach(target cli decapp decapp-manual decapp_library)
  target_compile_options(${target} PRIVATE ${warnings})
endforeach()

include(installer/packaging/install.cmake)
include(installer/packaging/debian/package.cmake)
include(installer/packaging/npm/portable.cmake)
if(DECAPP_TESTS)
  add_subdirectory(tests)
endif()
