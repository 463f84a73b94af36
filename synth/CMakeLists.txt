etalon_library(etalon_model synth/model)
target_link_libraries(etalon_model PUBLIC fmt::fmt PRIVATE $<BUILD_INTERFACE:FastFloat::fast_float>)

etalon_library(etalon_synth synth/numerics synth/design synth/identify synth/measure synth/fit synth/verdict synth/files
  synth/plot)
target_link_libraries(etalon_synth
  PUBLIC etalon_model
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> $<BUILD_INTERFACE:FastFloat::fast_float>
          PkgConfig::Cairo PkgConfig::Containers PkgConfig::Fftw PkgConfig::Hdf5 PkgConfig::Highway Threads::Threads)

# Unoptimised, Eigen and Highway make a fit a hundred times slower, and a scan would take minutes.
target_compile_options(etalon_synth PRIVATE $<$<CONFIG:Debug>:-O1>)
