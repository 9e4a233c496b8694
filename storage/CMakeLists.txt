meterd_layer(storage USES core LIBRARIES SQLite::SQLite3 PkgConfig::zstd)
