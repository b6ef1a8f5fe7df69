# The step `macos` of .ci/platforms: the extension, compiled and linked for both kinds of Mac by the
# Clang, libc++ and system headers that come with Zig. Nothing here can run it.

macos=$build/macos

# CMake wants each tool to be one program. Zig links no bundles, so the module is a shared library.
macos_tools() {
  local tool zig
  zig=$(python3 -c 'import ziglang; print(*ziglang.__path__)')/zig
  mkdir -p "$macos"
  for tool in c++ ar ranlib; do
    printf '#!/bin/bash\nexec "%s" %s "${@/#-bundle/-shared}"\n' "$zig" "$tool" >"$macos/$tool"
    chmod +x "$macos/$tool"
  done
}

# Takes a processor's names in Zig and in conda, which has the headers of a Python for it.
macos_extension() {
  local folder=$macos/$1
  conda_environment "macos/$1/python" --platform "$2" --no-deps python=3.12
  cmake -S . -B "$folder/core" -DGLOBALBALANCE_PYTHON=ON -DCMAKE_SYSTEM_NAME=Darwin \
    -DCMAKE_CXX_COMPILER="$macos/c++" -DCMAKE_AR="$macos/ar" -DCMAKE_RANLIB="$macos/ranlib" \
    -DCMAKE_INSTALL_NAME_TOOL=/bin/true -DCMAKE_COMPILE_WARNING_AS_ERROR=ON \
    -DCMAKE_CXX_FLAGS="-target $1-macos.11.0 -O1 -g0" -DCMAKE_CXX_FLAGS_RELEASE= \
    -DCMAKE_CXX_SCAN_FOR_MODULES=OFF -DCMAKE_LINK_DEPENDS_USE_LINKER=OFF \
    -Dpybind11_DIR="$(pybind11-config --cmakedir)" -DPYBIND11_USE_CROSSCOMPILING=ON \
    -DPython_INCLUDE_DIR="$folder/python/include/python3.12" \
    -DPYTHON_MODULE_EXTENSION=.so -DPYTHON_MODULE_DEBUG_POSTFIX= -DPYTHON_IS_DEBUG=OFF
  cmake --build "$folder/core"
  file "$folder/core/_core.so" | grep "Mach-O 64-bit"
}

step_macos() {
  export ZIG_GLOBAL_CACHE_DIR=$macos/cache ZIG_LOCAL_CACHE_DIR=$macos/cache
  macos_tools
  macos_extension aarch64 osx-arm64
  macos_extension x86_64 osx-64
}
