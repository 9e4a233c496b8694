meterd_layer(config USES core LIBRARIES yaml-cpp)
