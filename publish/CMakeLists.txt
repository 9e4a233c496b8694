meterd_layer(publish USES core storage wire LIBRARIES Boost::headers ${PAHO_LIBRARY})
