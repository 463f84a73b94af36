etalon_test(etalon_report)
