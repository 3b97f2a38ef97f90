# The libraries and header, and the CMake, pkg-config and Debian packages.
# Nothing installed names the prefix, so it can be moved.

include(CMakePackageConfigHelpers)
include(${CMAKE_CURRENT_LIST_DIR}/PkgConfigFile.cmake)

set_target_properties(hbvm PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS hbvm EXPORT HBVMTargets)
install(DIRECTORY include/hbvm TYPE INCLUDE)
install(FILES LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/hbvm RENAME copyright)
if(TARGET hbvm_select)
  set_target_properties(hbvm_select PROPERTIES
    INSTALL_RPATH $ORIGIN
    INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS hbvm_select DESTINATION ${CMAKE_INSTALL_LIBDIR})
endif()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/HBVM)
get_target_property(hbvm_type hbvm TYPE)
configure_file(cmake/HBVMConfig.cmake.in package/HBVMConfig.cmake @ONLY)
write_basic_package_version_file(package/HBVMConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(EXPORT HBVMTargets NAMESPACE HBVM:: DESTINATION ${package_folder})
install(FILES ${PROJECT_BINARY_DIR}/package/HBVMConfig.cmake
              ${PROJECT_BINARY_DIR}/package/HBVMConfigVersion.cmake
  DESTINATION ${package_folder})

hbvm_write_pkg_config(${PROJECT_BINARY_DIR}/package/hbvm.pc)
install(FILES ${PROJECT_BINARY_DIR}/package/hbvm.pc
  DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(PROJECT_IS_TOP_LEVEL)
  include(${CMAKE_CURRENT_LIST_DIR}/DebianPackage.cmake)
endif()
