etalon_test(etalon_synth PkgConfig::Highway)
