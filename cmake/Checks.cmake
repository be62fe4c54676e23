include_guard()

function(curvet_stop)
  message(FATAL_ERROR ${ARGV} "\n`make conda` builds curvet with libraries that fit, and needs no root. See docs/install.md.")
endfunction()

function(curvet_need_version name found least)
  if(found VERSION_LESS least)
    curvet_stop("curvet needs ${name} ${least} or later, and found ${found}.")
  endif()
endfunction()
