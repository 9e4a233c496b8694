meterd_layer(emulator USES core wire drivers config)
