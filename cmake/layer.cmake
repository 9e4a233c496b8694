# Makes the sources of each folder one unit of a unity build.
function(meterd_group_by_folder target)
  set_target_properties(${target} PROPERTIES UNITY_BUILD_MODE GROUP)
  foreach(source IN LISTS ARGN)
    get_filename_component(folder ${source} DIRECTORY)
    file(RELATIVE_PATH folder ${PROJECT_SOURCE_DIR} ${folder})
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
endfunction()

# Makes the library meterd_<name> from the sources in the current folder. A layer links only the layers in
# USES, and so does its test program: a dependency that the architecture forbids fails to link.
function(meterd_layer name)
  cmake_parse_arguments(arg "" "" "USES;LIBRARIES" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
  list(TRANSFORM arg_USES PREPEND meterd_)
  add_library(meterd_${name} STATIC ${sources})
  meterd_group_by_folder(meterd_${name} ${sources})
  target_include_directories(meterd_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(meterd_${name} PRIVATE ${METERD_WARNINGS})
  target_link_libraries(meterd_${name} PUBLIC ${arg_USES} fmt::fmt Threads::Threads PRIVATE ${arg_LIBRARIES})
endfunction()

# Builds FILES into `target`, to be listed by `std::span<const EmbeddedFile> meterd::embedded::<function>()`.
function(meterd_embed target function)
  set(output ${CMAKE_CURRENT_BINARY_DIR}/embedded_${function}.cpp)
  set(script ${PROJECT_SOURCE_DIR}/cmake/embed.cmake)
  add_custom_command(
    OUTPUT ${output}
    COMMAND ${CMAKE_COMMAND} -DFUNCTION=${function} -DOUTPUT=${output} "-DFILES=${ARGN}" -P ${script}
    DEPENDS ${ARGN} ${script}
    VERBATIM)
  target_sources(${target} PRIVATE ${output})
  set_source_files_properties(${output} PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
endfunction()
