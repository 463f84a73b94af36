etalon_test(etalon_model)
