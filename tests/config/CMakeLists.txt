etalon_test(etalon_config)
