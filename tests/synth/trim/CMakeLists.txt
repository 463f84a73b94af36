etalon_test(etalon_synth Eigen3::Eigen)
