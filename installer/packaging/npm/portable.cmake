# The target `portable`: the command as one static file, and an npm package of that file.
# installer/system/portable.h says how it differs from the usual build.
add_executable(decapp-static EXCLUDE_FROM_ALL installer/cli/main.c installer/system/portable.c)
set_target_properties(decapp-static PROPERTIES OUTPUT_NAME decapp RUNTIME_OUTPUT_DIRECTORY portable
                      POSITION_INDEPENDENT_CODE OFF)
target_compile_definitions(decapp-static PRIVATE DECAPP_PORTABLE)
target_compile_options(decapp-static PRIVATE ${warnings})
target_include_directories(decapp-static PRIVATE ${PROJECT_SOURCE_DIR})

# The layers are named by their files, because as targets they would bring their shared libraries.
foreach(layer cli installer manifest registry acl)
  add_dependencies(decapp-static ${layer})
  target_link_libraries(decapp-static PRIVATE $<TARGET_FILE:${layer}>)
  set_property(TARGET decapp-static APPEND PROPERTY LINK_DEPENDS $<TARGET_FILE:${layer}>)
endforeach()
target_link_libraries(decapp-static PRIVATE ${JSON_STATIC_LIBRARIES} ${SQLITE_STATIC_LIBRARIES}
                      ${SYSTEM_STATIC_LIBRARIES} bz2 ${SECP256K1} m)

# Ubuntu's static libcrypto needs this library, although its pkg-config file does not say so.
find_library(JITTERENTROPY libjitterentropy.a)
if(JITTERENTROPY)
  target_link_libraries(decapp-static PRIVATE ${JITTERENTROPY})
endif()

# These would load libraries. Only code that the portable commands never reach refers to them.
set(unusable dlopen getaddrinfo gethostbyname)
list(TRANSFORM unusable REPLACE .+ LINKER:--wrap=\\0,--defsym=__wrap_\\0=abort)
target_link_options(decapp-static PRIVATE -static -s ${unusable})

set(npm_cpu ${processor})
string(REGEX REPLACE "^x86_64$" x64 npm_cpu ${npm_cpu})
string(REGEX REPLACE "^arm.*" arm npm_cpu ${npm_cpu})
string(REGEX REPLACE "^aarch64$" arm64 npm_cpu ${npm_cpu})
configure_file(${CMAKE_CURRENT_LIST_DIR}/package.json.in npm/package/package.json @ONLY)

# The static file holds these libraries, so their licences go with it.
foreach(library libc6 libjson-c libsqlite3 zlib1g libdeflate libzstd liblzma libbz2 libssl
                libsecp256k1 libyaml libseccomp libjitterentropy3)
  if(EXISTS ${CMAKE_SYSROOT}/usr/share/doc/${library}-dev/copyright)
    configure_file(${CMAKE_SYSROOT}/usr/share/doc/${library}-dev/copyright
                   npm/package/licences/${library}.txt COPYONLY)
  endif()
endforeach()

foreach(name acl manifest test)
  set(schema schemas/${name}.schema.json)
  configure_file(installer/packaging/${schema} npm/package/${schema} COPYONLY)
  list(APPEND npm_schemas ${PROJECT_BINARY_DIR}/npm/package/${schema})
endforeach()

set(tarball ${PROJECT_BINARY_DIR}/decapp-${PROJECT_VERSION}.tgz)
set(npm_files ${CMAKE_CURRENT_LIST_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE)
add_custom_command(OUTPUT ${tarball} WORKING_DIRECTORY npm
                   DEPENDS decapp-static ${npm_files} ${PROJECT_BINARY_DIR}/npm/package/package.json
                           ${npm_schemas}
                   COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:decapp-static> ${npm_files} package
                   COMMAND tar --create --gzip --sort=name --owner=0 --group=0 --numeric-owner
                           --mode=u=rwX,go=rX --file=${tarball} package
                   VERBATIM)
add_custom_target(portable DEPENDS ${tarball})
