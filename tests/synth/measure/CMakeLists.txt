etalon_test(etalon_synth)
