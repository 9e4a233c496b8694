meterd_layer(core LIBRARIES Boost::headers spdlog::spdlog cctz)
set_source_files_properties(version.cpp PROPERTIES COMPILE_DEFINITIONS METERD_VERSION="${PROJECT_VERSION}")
