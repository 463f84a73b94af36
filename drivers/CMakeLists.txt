etalon_library(etalon_drivers
  drivers/transport drivers/usb drivers/connect drivers/scpi drivers/laser drivers/generator drivers/scope
  drivers/supply)
target_link_libraries(etalon_drivers
  PUBLIC fmt::fmt Threads::Threads
  PRIVATE Boost::headers FastFloat::fast_float PkgConfig::Libusb)

etalon_library(etalon_simulator drivers/sim)
target_link_libraries(etalon_simulator
  PUBLIC etalon_drivers etalon_model
  PRIVATE Boost::headers Eigen3::Eigen FastFloat::fast_float)
