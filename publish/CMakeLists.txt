meterd_layer(publish USES core storage wire LIBRARIES Boost::headers PahoMqttCpp::paho-mqttpp3)
