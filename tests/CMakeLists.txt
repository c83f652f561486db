pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)
include_directories(${CMAKE_CURRENT_SOURCE_DIR})

function(program name)
  cmake_parse_arguments(PARSE_ARGV 1 program "" "" "FROM;ON")
  add_executable(${name} ${program_FROM})
  target_link_libraries(${name} PRIVATE ${program_ON})
endfunction()

sources(files unit)
program(unit FROM ${files} ON installer decapp_library PkgConfig::CUNIT)
program(guard FROM ../docs/guard.c ON decapp_library)
program(planner FROM shipping/planner.c ON decapp_library)
program(probe FROM conformance/probe.c ON installer)
program(bench_decide FROM bench/decide.c ON decapp_library Threads::Threads)
program(threads FROM faults/threads.c ON decapp_library Threads::Threads)
add_custom_target(threaded DEPENDS threads decapp)

# Programs that are built against the headers of earlier releases.
program(old_caller FROM shipping/old_caller.c ON decapp_library)
program(old_caller_2 FROM shipping/old_caller.c ON decapp_library)
program(manager FROM shipping/manager.c ON decapp_library)
target_include_directories(old_caller BEFORE PRIVATE ../fixtures/format-1)
target_include_directories(old_caller_2 BEFORE PRIVATE ../fixtures/format-2)
target_include_directories(manager BEFORE PRIVATE ../fixtures/format-2)

# An empty program that loads the libraries that the command loads.
program(bench_empty FROM bench/empty.c
        ON -Wl,--no-as-needed PkgConfig::SYSTEM BZip2::BZip2 PkgConfig::JSON PkgConfig::SQLITE)

# The command and the library's example, with allocations that can be made to fail.
sources(library ../installer/library)
program(starved_decapp FROM ../installer/cli/main.c faults/starve.c ON cli)
program(starved_guard FROM ../docs/guard.c faults/starve.c ${library} ON installer)
target_include_directories(starved_guard PRIVATE ../installer/include)
foreach(function malloc calloc realloc free arena_alloc arena_copy arena_printf arena_grow arena_keep)
  target_link_options(starved_decapp PRIVATE LINKER:--wrap=${function})
  target_link_options(starved_guard PRIVATE LINKER:--wrap=${function})
endforeach()

add_custom_target(fuzzers)
file(GLOB targets CONFIGURE_DEPENDS fuzz/*.c)
foreach(file ${targets})
  cmake_path(GET file STEM name)
  if(DECAPP_FUZZ)
    program(fuzz_${name} FROM fuzz/${name}.c ON installer -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${name})
  else()
    add_library(fuzz_${name} OBJECT fuzz/${name}.c)
    target_link_libraries(fuzz_${name} PRIVATE installer)
  endif()
endforeach()
