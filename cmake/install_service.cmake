# Runs while installing, since `cmake --install --prefix` chooses the prefix only then.
cmake_path(ABSOLUTE_PATH CMAKE_INSTALL_PREFIX NORMALIZE OUTPUT_VARIABLE prefix)
set(unit_dir ${prefix}/lib/systemd/system)

# install_unit(NAME PROGRAM) installs a unit of systemd/ so that it names the program under this prefix.
function(install_unit name program)
  cmake_path(APPEND prefix ${bindir} ${program} OUTPUT_VARIABLE path)
  string(REPLACE % %% path ${path})
  if(path MATCHES " ")
    set(path "\"${path}\"")
  endif()
  file(READ ${unit_sources}/${name} unit)
  string(REPLACE /usr/bin/${program} ${path} unit "${unit}")
  file(WRITE ${unit_copies}/${name} "${unit}")
  # Removed first, since a file of the same age and another prefix would count as up to date.
  file(REMOVE $ENV{DESTDIR}${unit_dir}/${name})
  file(INSTALL ${unit_copies}/${name} DESTINATION ${unit_dir})
  set(CMAKE_INSTALL_MANIFEST_FILES ${CMAKE_INSTALL_MANIFEST_FILES} PARENT_SCOPE)
endfunction()

cmake_path(GET unit_source PARENT_PATH unit_sources)
cmake_path(GET unit_copy PARENT_PATH unit_copies)
install_unit(etalond.service etalond)
install_unit(etalon-sleep.service etalon)
# That one needs no enabling, and does nothing unless the daemon runs.
file(MAKE_DIRECTORY $ENV{DESTDIR}${unit_dir}/sleep.target.wants)
file(CREATE_LINK ../etalon-sleep.service $ENV{DESTDIR}${unit_dir}/sleep.target.wants/etalon-sleep.service SYMBOLIC)

# Where the unit looks for its bench file. An install under any other prefix writes nothing outside it.
if(prefix MATCHES "^/usr(/local)?/?$")
  file(MAKE_DIRECTORY $ENV{DESTDIR}/etc/etalon)
endif()
