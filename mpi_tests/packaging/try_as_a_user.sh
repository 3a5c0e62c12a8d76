#!/usr/bin/env bash
# Gets phsein in one of the ways that users do, away from the checkout, and runs the main job.
# usage: try_as_a_user.sh install|deb|git|core|arithmetic SOURCE BUILD
set -euxo pipefail
way=$1 source=$2 build=$3
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

# build_and_run LANGUAGE EXAMPLE CMAKE_ARGUMENT...
build_and_run() {
  cmake -S "$source/mpi_tests/packaging/consumer" -B "$1" -D "LANGUAGE=$1" \
    -D "SOURCE=$source/examples/$2" -D "MPI_EXECUTABLE_SUFFIX=$MPI_SUFFIX" "${@:3}"
  cmake --build "$1" --parallel 2
  "$MPIEXEC" -n 2 "$1/app"
}

try_tree() {
  local prefix=$1 library
  library=$(find "$prefix" -name libphsein.so.4)
  # The libraries of a conda environment may be named, even if that lies within the checkout.
  if grep -r -h '' --include '*.cmake' --include '*.pc' "$prefix" |
    sed "s|${CONDA_PREFIX:-/no/conda}||g" | grep -F -e "$source" -e "$build"; then
    exit 1
  fi
  if LD_PRELOAD="" ldd "$prefix/bin/phsein" "$library" | grep -F "$build"; then exit 1; fi
  if nm -D -C --defined-only "$library" | cut -d ' ' -f 3- |
    grep -v -E '^(p[dz]hsein_|phsein_\w+|(.* for |phsein::\w+ |std::vector<.*> )?phsein::[A-Za-z_]+[(<].*|.* for phsein::Error|phsein::Error::.*)$'; then
    exit 1
  fi
  [[ $(nm -D --defined-only "${library%.so.*}_lapack.so.1" | cut -d ' ' -f 3 | xargs) == "dhsein_ zhsein_" ]]
  if nm -D --defined-only "${library%.so.*}_geev.so.1" | grep -v -E '[dz]geev_(64_)?$'; then exit 1; fi
  if ldd "${library/phsein.so/phsein_core.so}" | grep -i -E 'libmpi|scalapack'; then exit 1; fi

  "$build/bin/example_flow_stability" >flow.mtx
  "$MPIEXEC" -n 2 "$prefix/bin/phsein" eig flow.mtx --select rightmost:10 --vectors X.mtx
  [[ $(sed -n 2p X.mtx) == "1200 10" ]]
  build_and_run CXX driver.cpp -D "CMAKE_PREFIX_PATH=$prefix"
}

case $way in
  install)
    cmake --install "$build" --prefix "$scratch/first"
    mv first moved
    try_tree "$scratch/moved"
    INSTALLED_DOCS=moved/share/doc/phsein "$PYTHON" "$source/mpi_tests/packaging/test_docs.py" -k links
    PATH=$scratch/moved/bin:$PATH "$PYTHON" moved/share/doc/phsein/examples/scaling/sweep.py \
      --n 60 --ranks 1 --shares 25 --runs 1
    [[ -s scaling/scaling.png && -x moved/share/doc/phsein/examples/scaling/sweep.py ]]
    PHSEIN_GEEV_VERBOSE=1 LD_PRELOAD=$(find "$scratch/moved" -name libphsein_geev.so) "$PYTHON" -c \
      'import numpy; numpy.linalg.eig(numpy.diag(range(200)))' 2>&1 | grep 'served by phsein'
    build_and_run C driver.c -D "CMAKE_PREFIX_PATH=$scratch/moved"
    if [[ $WITH_FORTRAN == ON ]]; then
      build_and_run Fortran driver.f90 -D "CMAKE_PREFIX_PATH=$scratch/moved"
    fi
    PKG_CONFIG_PATH=$(dirname "$(find "$scratch/moved" -name phsein.pc)")
    export PKG_CONFIG_PATH
    read -r -a flags <<<"$(pkg-config --cflags --libs phsein) ${LDFLAGS:-}"
    "$CC" "$source/examples/driver.c" "${flags[@]}" -lm -o by_pkg_config
    "$MPIEXEC" -n 2 ./by_pkg_config
    read -r -a flags <<<"$(pkg-config --cflags --libs phsein-core) ${LDFLAGS:-}"
    "$CXX" -std=c++20 "$source/examples/general_matrix.cpp" "${flags[@]}" -o without_mpi
    ./without_mpi
    ;;
  deb)
    command -v dpkg-shlibdeps || exit 77
    cpack --config "$build/CPackConfig.cmake" -B .
    dpkg-deb --field ./phsein*.deb Depends >depends
    for package in libscalapack libstdc++ zlib1g; do grep -F "$package" depends; done
    grep -E 'lib(open)?blas' depends
    printf 'Source: a\nBuild-Depends: %s\n' "$(cat depends)" >control
    dpkg-checkbuilddeps -I control || apt-get install --simulate ./phsein*.deb
    dpkg-deb --extract ./phsein*.deb root
    try_tree "$scratch/root/usr"
    ;;
  core)
    # As on a machine without MPI. Optimisation would only make this slow.
    cmake -S "$source" -B core -D CMAKE_DISABLE_FIND_PACKAGE_MPI=ON -D CMAKE_UNITY_BUILD=ON \
      -D CMAKE_BUILD_TYPE=Debug -D CMAKE_CXX_FLAGS_DEBUG=-O0 -D "CMAKE_INSTALL_PREFIX=$scratch/only"
    cmake --build core --parallel 2 --target install
    [[ -z $(find only -name 'libphsein.so*' -o -name phsein.pc) ]]
    cmake -S "$source/mpi_tests/packaging/consumer" -B user -D LANGUAGE=CXX -D CORE_ONLY=ON \
      -D "SOURCE=$source/examples/general_matrix.cpp" -D "CMAKE_PREFIX_PATH=$scratch/only"
    cmake --build user
    user/app
    ;;
  arithmetic)
    # Our flags undo those of a user. A compiler that overrules them is refused.
    configure() { cmake -S "$source" -D PHSEIN_MPI=OFF -D CMAKE_EXPORT_COMPILE_COMMANDS=ON "$@"; }
    CXXFLAGS="${CXXFLAGS:-} -ffast-math" configure -B undone -D CMAKE_CXX_FLAGS_RELEASE=-Ofast
    if grep -r -e -Ofast undone/compile_commands.json; then exit 1; fi
    printf '#!/bin/sh\nexec "%s" "$@" -ffast-math\n' "$CXX" >stubborn
    chmod +x stubborn
    if CXX=$scratch/stubborn configure -B refused 2>log; then exit 1; fi
    tr -s ' \n' ' ' <log | grep "needs IEEE arithmetic.*It reorders sums"
    ;;
  git)
    git -C "$source" rev-parse HEAD || exit 77
    git init -q repository
    git -C repository fetch -q --update-shallow "$source" HEAD
    git -C repository checkout -q -B main FETCH_HEAD
    # Unlike the presets this compiles each file alone, which is too slow with optimisation.
    build_and_run CXX driver.cpp -D "PHSEIN_URL=file://$scratch/repository" \
      -D CMAKE_BUILD_TYPE=Debug -D CMAKE_CXX_FLAGS_DEBUG=-O0
    [[ -z $(find CXX/_deps/phsein-build -name mpi_tests -o -name examples) ]]
    # The manual's own build has the command too, and a missing include shows only in this way.
    cmake -S "$source/mpi_tests/packaging/consumer" -B CXX -D PHSEIN_CLI=ON
    cmake --build CXX --parallel 2 --target phsein_cli
    # Without libhdf5 it says what to do.
    cmake -S "$source/mpi_tests/packaging/consumer" -B CXX -D PHSEIN_HDF5=OFF
    cmake --build CXX --parallel 2 --target phsein_cli
    command=$(find CXX -type f -name phsein)
    if ldd "$command" | grep hdf5; then exit 1; fi
    "$PYTHON" -c 'import h5py; h5py.File("A.h5", "w")["A"] = [[1]]'
    for arguments in A.h5:/A "A.npy --output X.h5"; do
      read -r -a words <<<"$arguments"
      if "$command" eig "${words[@]}" 2>log; then exit 1; fi
      grep "built without HDF5.*\.npy" log
    done
    ;;
esac
