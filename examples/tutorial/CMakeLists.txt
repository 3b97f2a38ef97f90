foreach(name orbit stiff_chain packet)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE HBVM::hbvm m)
endforeach()
