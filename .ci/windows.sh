# The step `windows` of .ci/platforms: a MinGW build of the extension, tested on Windows' own CPython
# under Wine. PYTEST_ADDOPTS narrows the tests.

windows=$build/windows
site=$windows/python/Lib/site-packages

windows_tools() {
  install_packages clang-19 g++-mingw-w64-x86-64-posix lld-19 wine wine64
  python3 -m venv "$windows/tools"
  "$windows/tools/bin/pip" install --quiet cmake ninja pybind11 uv
  conda_environment windows/python --platform win-64 python=3.12 ucrt
  rm -f "$windows/python/DLLs/_wmi.pyd"  # Wine 8 cannot serve it, and Python does without it
  # Unlike pip, uv picks the requirements that Windows has, such as tzdata. NumPy 2.5.5's own
  # corrcoef crashes under Wine on Zen 5, if OpenBLAS is held to its Haswell kernels.
  "$windows/tools/bin/uv" pip install --quiet --python "$windows/tools/bin/python" --target "$site" \
    --python-platform x86_64-pc-windows-msvc --python-version 3.12 --only-binary :all: \
    --requirements pyproject.toml --extra test 'numpy<2.5' 'scipy<1.18'
}

# Wheels written in Rust, such as python-calamine, need one function of a library that Wine 8 lacks.
windows_random() {
  x86_64-w64-mingw32-gcc -shared -o "$windows/python/bcryptprimitives.dll" -x c - <<'END'
#include <windows.h>
#include <ntsecapi.h>
__declspec(dllexport) BOOL ProcessPrng(BYTE* data, SIZE_T size) { return RtlGenRandom(data, size); }
END
}

# Dask waits for the time of day to repeat itself, as it does on Windows and never under Wine.
# Pools of processes wake a thread with an empty message, which Wine 8's pipes mishandle.
windows_habits() {
  cat >"$site/sitecustomize.py" <<'END'
import functools, time
from multiprocessing.connection import PipeConnection
time.time = functools.partial(lambda: time.time_ns() // 1_000_000 / 1000)
send = PipeConnection._send_bytes
PipeConnection._send_bytes = lambda pipe, message: send(pipe, message or b"\0")
END
}

# CRT_fp8.o starts each thread with Windows' x87 precision, and not MinGW's. The last bits of
# OpenBLAS's dnrm2 depend on it. GCC's C++ library was built with emulated thread-local storage.
windows_extension() {
  PATH=$windows/tools/bin:$PATH
  cmake -S . -B "$windows/core" -DGLOBALBALANCE_PYTHON=ON -DCMAKE_SYSTEM_NAME=Windows \
    -DCMAKE_CXX_COMPILER=clang++-19 -DCMAKE_CXX_COMPILER_TARGET=x86_64-w64-mingw32 \
    -DCMAKE_RC_COMPILER=x86_64-w64-mingw32-windres -DCMAKE_LINKER_TYPE=LLD \
    -DCMAKE_CXX_FLAGS=-femulated-tls \
    -DCMAKE_MODULE_LINKER_FLAGS="-static -pthread /usr/x86_64-w64-mingw32/lib/CRT_fp8.o" \
    -Dpybind11_DIR="$(pybind11-config --cmakedir)" -DPYBIND11_USE_CROSSCOMPILING=ON \
    -DPython_INCLUDE_DIR="$windows/python/include" \
    -DPython_LIBRARY="$windows/python/libs/python312.lib" \
    -DPYTHON_MODULE_EXTENSION=.pyd -DPYTHON_MODULE_DEBUG_POSTFIX= -DPYTHON_IS_DEBUG=OFF
  cmake --build "$windows/core"
}

# What a wheel would install. The tests find the command by its entry point.
windows_package() {
  local version about
  version=$(sed -n 's/^__version__ = "\(.*\)"/\1/p' python/globalbalance/__init__.py)
  about=$site/globalbalance-$version.dist-info
  rm -rf "$site"/globalbalance*
  mkdir -p "$about"
  cp -r python/globalbalance "$site"
  cp "$windows/core/_core.pyd" "$site/globalbalance"
  printf 'Metadata-Version: 2.1\nName: globalbalance\nVersion: %s\n' "$version" >"$about/METADATA"
  sed -n '/^\[project.scripts\]/,/^$/{s/project.scripts/console_scripts/; s/"//g; p}' pyproject.toml \
    >"$about/entry_points.txt"
}

# Wine's own ucrtbase lacks functions that NumPy calls. Mono and Gecko would ask to be downloaded.
under_wine() {
  WINEPREFIX=$windows/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml=" "$@"
}

step_windows() {
  windows_tools
  windows_random
  windows_habits
  windows_extension
  windows_package
  trap 'under_wine wineserver --kill || true' EXIT
  # Through pipes, so that Python's standard streams are the same wherever the log goes.
  : | under_wine wine "$windows/python/python.exe" -m pytest -q -n "$(nproc)" -p no:cacheprovider \
    2>&1 | cat
}
