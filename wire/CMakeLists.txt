meterd_layer(wire USES core LIBRARIES Boost::headers PkgConfig::modbus)

# The kernel's termios header, which it needs, clashes with the C library's.
set_source_files_properties(io/custom_baud.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
