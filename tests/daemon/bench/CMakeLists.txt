etalon_test(etalon_daemon)
