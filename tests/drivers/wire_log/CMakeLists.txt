etalon_test(etalon_drivers)
