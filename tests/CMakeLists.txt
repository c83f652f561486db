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
program(tutorial_manager FROM ../docs/manager.c ON decapp_library) # for lint; a test builds it too
program(caller FROM host/caller.c ON decapp_library) # for lint; tests/host builds it from the .deb
program(probe FROM conformance/probe.c ON installer)
program(bench_decide FROM bench/decide.c ON decapp_library Threads::Threads)
program(threads FROM faults/threads.c ON decapp_library Threads::Threads)
add_custom_target(threaded DEPENDS threads decapp)

# Programs that are built against the headers of earlier releases.
program(old_caller FROM shipping/old_caller.c ON decapp_library)
program(old_caller_2 FROM shipping/old_caller.c ON decapp_library)
program(manager FROM shipping/manager.c ON decapp_library)
program(planner FROM shipping/planner.c ON decapp_library)
target_include_directories(old_caller BEFORE PRIVATE ../fixtures/format-1)
target_include_directories(old_caller_2 BEFORE PRIVATE ../fixtures/format-2)
target_include_directories(manager BEFORE PRIVATE ../fixtures/format-2)
target_include_directories(planner BEFORE PRIVATE ../fixtures/format-3)

foreach(target unit manager planner)
  target_sources(${target} PRIVATE shipping/small_stack.c)
  target_link_options(${target} PRIVATE LINKER:--wrap=main)
endforeach()

# An empty program that loads the libraries that the command loads.
program(bench_empty FROM bench/empty.c
        ON -Wl,--no-as-needed PkgConfig::SYSTEM BZip2::BZip2 PkgConfig::JSON PkgConfig::SQLITE)

# The command and two callers of the library, with allocations that can be made to fail.
sources(library ../installer/library)
program(starved_decapp FROM ../installer/cli/main.c faults/starve.c ON cli)
add_library(starved_library OBJECT faults/starve.c ${library})
target_link_libraries(starved_library PUBLIC installer)
target_include_directories(starved_library PUBLIC ../installer/include)
program(starved_guard FROM ../docs/guard.c ON starved_library)
program(starved_planner FROM shipping/planner.c ON starved_library)
foreach(function malloc calloc aligned_alloc realloc free arena_alloc arena_copy arena_printf arena_grow arena_keep)
  foreach(target starved_decapp starved_guard starved_planner)
    target_link_options(${target} PRIVATE LINKER:--wrap=${function})
  endforeach()
endforeach()

add_custom_target(fuzzers)
file(GLOB targets CONFIGURE_DEPENDS fuzz/*.c)
foreach(file ${targets})
  cmake_path(GET file STEM name)
  if(DECAPP_FUZZ)
    program(fuzz_${name} FROM fuzz/${name}.c ON installer -fsanitize=fuzzer)
    add_dependencies(fuzzers fuzz_${name})
  else()
    program(fuzz_${name} FROM fuzz/${name}.c faults/replay.c ON installer)
  endif()
endforeach()
