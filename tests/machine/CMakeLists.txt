# Only for `./dev campaign machine`.
pkg_check_modules(Usbredir REQUIRED IMPORTED_TARGET libusbredirparser-0.5)

add_executable(machine-twins EXCLUDE_FROM_ALL ../usb_emulation/kernel/descriptors.cpp)
etalon_sources(machine-twins ${CMAKE_CURRENT_SOURCE_DIR}/twins)
target_compile_options(machine-twins PRIVATE -O0)
target_link_libraries(machine-twins PRIVATE etalon_usbtmc_device etalon_config etalon_command PkgConfig::Usbredir)
