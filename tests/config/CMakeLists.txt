etalon_test(etalon_config)
target_compile_definitions(config_test PRIVATE ETALON_PROJECT_DIR="${PROJECT_SOURCE_DIR}")
