# Runs while installing, since `cmake --install --prefix` chooses the prefix only then.
cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE prefix)
cmake_path(APPEND prefix ${bindir} etalond OUTPUT_VARIABLE program)
string(REPLACE % %% program ${program})
if(program MATCHES " ")
  set(program "\"${program}\"")
endif()
file(READ ${unit_source} unit)
string(REPLACE /usr/bin/etalond ${program} unit "${unit}")
file(WRITE ${unit_copy} "${unit}")
# Removed first, since a file of the same age and another prefix would count as up to date.
file(REMOVE $ENV{DESTDIR}${prefix}/lib/systemd/system/etalond.service)
file(INSTALL ${unit_copy} DESTINATION ${prefix}/lib/systemd/system)

# Where the unit looks for its bench file. An install under any other prefix writes nothing outside it.
if(prefix MATCHES "^/usr(/local)?/?$")
  file(MAKE_DIRECTORY $ENV{DESTDIR}/etc/etalon)
endif()
