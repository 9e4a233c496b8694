meterd_layer(daemon USES core config wire drivers storage publish emulator
             LIBRARIES Boost::headers PkgConfig::systemd)

file(GLOB demo_site CONFIGURE_DEPENDS demo/*.yaml)
meterd_embed(meterd_daemon demo_files ${demo_site})

add_executable(meterd main.cpp)
target_compile_options(meterd PRIVATE ${METERD_WARNINGS})
target_link_libraries(meterd PRIVATE meterd_daemon)
set_target_properties(meterd PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
