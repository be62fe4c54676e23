# The command, the library, its header and its CMake package; and a .deb of them.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# Raise it whenever a struct of curvet.hpp changes its layout, so that a program is not run on the wrong one.
set_target_properties(curvet_library PROPERTIES SOVERSION 1)
# The library is found from the command's own place, so any prefix works.
set(CMAKE_INSTALL_LIBDIR lib)
set_target_properties(curvet PROPERTIES INSTALL_RPATH "$ORIGIN/../lib")
install(TARGETS curvet)
install(TARGETS curvet_library EXPORT curvet INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES src/curvet/curvet.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/curvet)
install(FILES src/curvet/base/error.hpp DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/curvet/base)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})

write_basic_package_version_file(curvet-config-version.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT curvet NAMESPACE curvet:: FILE curvet-targets.cmake DESTINATION lib/cmake/curvet)
install(FILES cmake/curvet-config.cmake ${PROJECT_BINARY_DIR}/curvet-config-version.cmake DESTINATION lib/cmake/curvet)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The curvet developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Bend a linear mesh onto its CAD model")
set(CPACK_PACKAGE_DESCRIPTION "The command, and the C++ library with its header. Every curved cell is proven valid.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev, libopenblas0")
include(CPack)
