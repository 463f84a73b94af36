pkg_check_modules(Umockdev REQUIRED IMPORTED_TARGET umockdev-1.0 gobject-2.0)

add_library(etalon_usbtmc_device STATIC)
etalon_sources(etalon_usbtmc_device ${CMAKE_CURRENT_SOURCE_DIR}/device)
target_link_libraries(etalon_usbtmc_device PUBLIC etalon_simulator etalon_test_support)

add_executable(usb-bench)
etalon_sources(usb-bench ${CMAKE_CURRENT_SOURCE_DIR}/kernel)
target_compile_options(usb-bench PRIVATE -O0)
target_link_libraries(usb-bench PRIVATE etalon_usbtmc_device etalon_command PkgConfig::Umockdev)

add_executable(usb-read)
etalon_sources(usb-read ${CMAKE_CURRENT_SOURCE_DIR}/reader)
target_link_libraries(usb-read PRIVATE etalon_drivers etalon_command)
