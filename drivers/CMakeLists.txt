meterd_layer(drivers USES core wire config)

file(GLOB models CONFIGURE_DEPENDS models/*.yaml)
meterd_embed(meterd_drivers built_in_drivers ${models})
