meterd_layer(drivers USES core wire config)
