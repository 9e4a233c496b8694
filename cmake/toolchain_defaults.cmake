set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG -D_FORTIFY_SOURCE=2 -fstack-protector-strong")
set(CMAKE_EXE_LINKER_FLAGS_RELEASE "-Wl,-z,relro,-z,now,--as-needed")

# Most of a file's compile time goes to the standard library, so each folder is compiled as one unit. Names that are
# local to a file must therefore be unique in its folder.
set(CMAKE_UNITY_BUILD ON CACHE BOOL "Compile each folder as one unit, which is several times faster")

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()

add_compile_definitions(_FILE_OFFSET_BITS=64)
if(CMAKE_UNITY_BUILD)
  # The units include their files by full path, which should not end up in the program.
  add_compile_options(-fmacro-prefix-map=${PROJECT_SOURCE_DIR}/=)
endif()

if(METERD_SANITIZE)
  add_compile_options(-fsanitize=${METERD_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${METERD_SANITIZE})
  add_compile_definitions(METERD_SANITIZED)
endif()

if(METERD_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

# GCC 12 raises -Wrestrict and -Wmaybe-uninitialized inside std::string and std::optional when it optimises.
set(METERD_WARNINGS -Wall -Wextra -Wpedantic -Wconversion -Wno-sign-conversion -Wno-missing-field-initializers
    "$<$<CXX_COMPILER_ID:GNU>:-Wshadow=local;-Wno-restrict;-Wno-maybe-uninitialized>")
if(CMAKE_UNITY_BUILD)
  # GCC takes each source in a unit for a header, where a member of a file-local type would be a fault.
  list(APPEND METERD_WARNINGS $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()
if(METERD_WERROR)
  list(APPEND METERD_WARNINGS -Werror)
endif()
