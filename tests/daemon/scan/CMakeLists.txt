etalon_test(etalon_scan)
