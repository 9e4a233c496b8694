meterd_layer(wire USES core LIBRARIES Boost::headers PkgConfig::modbus)
