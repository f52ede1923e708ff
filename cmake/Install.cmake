include(GNUInstallDirs)

# The program holds all its data. It keeps the places of libraries from modules, and so can be moved.
set_target_properties(twinfleet twinfleet_api PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS twinfleet)

include(CMakePackageConfigHelpers)
set(package ${CMAKE_INSTALL_LIBDIR}/cmake/twinfleet)
install(TARGETS twinfleet_api EXPORT twinfleet INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY api/include/twinfleet TYPE INCLUDE)
install(EXPORT twinfleet FILE twinfleet-config.cmake NAMESPACE twinfleet:: DESTINATION ${package})
write_basic_package_version_file(twinfleet-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/twinfleet-config-version.cmake DESTINATION ${package})
install(DIRECTORY api/example DESTINATION ${CMAKE_INSTALL_DOCDIR}/api)

set(printed ${PROJECT_BINARY_DIR}/printed)
install(CODE "
  file(MAKE_DIRECTORY [[${printed}]])
  foreach(command manual completion)
    execute_process(COMMAND [[$<TARGET_FILE:twinfleet>]] \${command} WORKING_DIRECTORY [[${printed}]]
                    OUTPUT_FILE \${command} COMMAND_ERROR_IS_FATAL ANY)
  endforeach()")
install(FILES ${printed}/manual DESTINATION ${CMAKE_INSTALL_MANDIR}/man1 RENAME twinfleet.1)
install(FILES ${printed}/completion DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME twinfleet)

install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs configs data DESTINATION ${CMAKE_INSTALL_DOCDIR} PATTERN __pycache__ EXCLUDE)
install(FILES slurm/campaign.sbatch DESTINATION ${CMAKE_INSTALL_DOCDIR}/slurm)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The twinfleet project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "measures fleets of 3D scans against their CAD models")
set(CPACK_PACKAGE_DESCRIPTION "Aligns, measures and judges scans, rebuilds as-built solids, assembles twins and sizes shims.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS openmpi-bin)
include(CPack)
