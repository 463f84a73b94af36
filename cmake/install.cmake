include(CMakePackageConfigHelpers)

# The programs, with the man page and completion that each writes of itself.
foreach(program etalon etalond etalon-sim)
  set(text ${PROJECT_BINARY_DIR}/reference/${program})
  add_custom_command(OUTPUT ${text}.1.gz ${text}
    COMMAND ${program} --internal-man-page > ${text}.1
    COMMAND gzip -9nf ${text}.1
    COMMAND ${program} --internal-completion > ${text}
    DEPENDS ${program})
  list(APPEND reference_texts ${text})
  install(TARGETS ${program})
  install(FILES ${text}.1.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
  install(FILES ${text} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
endforeach()
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/reference)
add_custom_target(reference_texts ALL DEPENDS ${reference_texts})
install(PROGRAMS daemon/programs/etalon-demo TYPE BIN)

install(CODE "set(unit_source [[${PROJECT_SOURCE_DIR}/systemd/etalond.service]])
  set(bindir [[${CMAKE_INSTALL_BINDIR}]])
  set(unit_copy [[${PROJECT_BINARY_DIR}/etalond.service]])")
install(SCRIPT cmake/install_service.cmake)
install(FILES systemd/etalon.sysusers DESTINATION lib/sysusers.d RENAME etalon.conf)
install(DIRECTORY systemd/ DESTINATION lib/udev/rules.d FILES_MATCHING PATTERN *.rules)
install(DIRECTORY config/examples DESTINATION share/etalon)
install(DIRECTORY daemon/python/etalon DESTINATION lib/python3/dist-packages PATTERN __pycache__ EXCLUDE)
install(DIRECTORY daemon/python/examples/ DESTINATION share/etalon/examples/python PATTERN __pycache__ EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/etalon)
install(FILES README.md LICENSE cmake/debian/copyright DESTINATION share/doc/etalon)

# The library's public surface is these headers and no others. What stands in them is kept for good.
set(public_headers
  model/design model/etalon model/fibre model/input_error model/merit model/units
  design/problem design/search
  measure/resonances measure/trace
  files/read_trace
  fit/fit
  verdict/verdict)
foreach(header IN LISTS public_headers)
  cmake_path(GET header PARENT_PATH folder)
  install(FILES synth/${header}.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/etalon/synth/${folder})
endforeach()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Etalon)
set_target_properties(etalon_model PROPERTIES EXPORT_NAME model)
set_target_properties(etalon_synth PROPERTIES EXPORT_NAME synth)
target_compile_features(etalon_model PUBLIC cxx_std_20)
install(TARGETS etalon_model etalon_synth EXPORT EtalonTargets
  INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/etalon)
install(EXPORT EtalonTargets NAMESPACE Etalon:: DESTINATION ${package_dir})
write_basic_package_version_file(EtalonConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/EtalonConfig.cmake ${PROJECT_BINARY_DIR}/EtalonConfigVersion.cmake DESTINATION ${package_dir})
