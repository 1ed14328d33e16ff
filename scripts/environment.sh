# shellcheck shell=bash
# Sourced before cargo runs: finds Rust, and a parallel HDF5 that a serial one would hide.

command -v cargo >/dev/null || PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin

# Debian's name for the kind of MPI that mpicc belongs to.
mpi_family() {
    case $("${MPICC:-mpicc}" -show 2>/dev/null) in
        *-lmpich*) echo mpich ;;
        *) echo openmpi ;;
    esac
}

has_parallel_headers() {
    grep -qs '^#define H5_HAVE_PARALLEL 1' "$1"/H5pubconf*.h
}

# Succeeds if the build will find a parallel HDF5, and sets HDF5_DIR if that takes it.
find_parallel_hdf5() {
    local flag place wrapper other=mpich
    if [[ -n ${HDF5_DIR:-} ]]; then
        has_parallel_headers "$HDF5_DIR/include"
        return
    fi
    # A module's HDF5 comes before the system's.
    local places=("${HDF5_ROOT:-}" "${HDF5_HOME:-}" "${EBROOTHDF5:-}")
    if wrapper=$(command -v h5pcc) && [[ ! $wrapper =~ ^(/usr)?/bin/ ]]; then
        places+=("${wrapper%/bin/h5pcc}")
    fi
    places+=(pkg-config /usr/lib/*/hdf5/"$(mpi_family)")
    [[ $(mpi_family) == openmpi ]] || other=openmpi
    for place in "${places[@]}"; do
        if [[ $place == pkg-config ]]; then
            for flag in $(PKG_CONFIG_ALLOW_SYSTEM_CFLAGS=1 pkg-config --cflags-only-I hdf5 2>/dev/null); do
                [[ $flag != */hdf5/$other ]] && has_parallel_headers "${flag#-I}" && return
            done
        elif [[ -n $place ]] && has_parallel_headers "$place/include"; then
            export HDF5_DIR=$place
            return
        fi
    done
    return 1
}

find_parallel_hdf5 || true
