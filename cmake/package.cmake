set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME etalon)
set(CPACK_PACKAGE_CONTACT "The Etalon maintainers")
# Installed as if under /usr itself, so that the unit names the right program and /etc/etalon is made.
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "A daemon that drives a laser, a ramp generator and an oscilloscope,\na command-line toolkit, a simulated bench, a Python client and a C++ library.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
# For linking against the library, and for reading scans in Python.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
  "libcairo2-dev, libfftw3-dev, libfmt-dev, libhdf5-dev, libhwy-dev, libmatio-dev, libpugixml-dev, libzip-dev, zlib1g-dev, pkg-config, python3-h5py, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS python3-pytest)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA postinst prerm postrm)
list(TRANSFORM CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA PREPEND ${PROJECT_SOURCE_DIR}/cmake/debian/)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
