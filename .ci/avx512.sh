# The step `avx512` of .ci/platforms: the C++ tests on a Skylake-X that Bochs emulates, as QEMU has
# no AVX-512. The machine has a CD and a serial port, and no disk or network.

avx512=$build/avx512

# Reference LAPACK is small enough for the emulated BIOS to load.
avx512_program() {
  local lib=/usr/lib/x86_64-linux-gnu
  cmake -S .ci/avx512 -B "$avx512/build" -DCMAKE_BUILD_TYPE=Release -DGLOBALBALANCE_OPENMP=OFF \
    -DBLAS_LIBRARIES="$lib/blas/libblas.a" \
    -DLAPACK_LIBRARIES="$lib/lapack/liblapack.a;$lib/blas/libblas.a;-lgfortran;-lquadmath"
  cmake --build "$avx512/build"
}

avx512_linux() {
  [[ ! -f linux ]] || return 0
  apt-get -qq download "$(apt-cache depends linux-image-cloud-amd64 | awk '/Depends/ { print $2 }')"
  dpkg --fsys-tarfile linux-image-*.deb | tar -xO --wildcards './boot/vmlinuz-*' >vmlinuz
  mv vmlinuz linux
}

# Bochs 2.7 misreports the size of the compact form of saved registers, and Linux then turns AVX off.
avx512_cd() {
  rm -rf cd root
  mkdir -p cd root/tmp
  cp build/init root
  (cd root && ./init && find . | cpio --quiet -o -H newc >../cd/initrd)
  cp linux /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 cd
  echo "default linux initrd=initrd console=ttyS0,115200 quiet noxsaves clearcpuid=xsavec" \
    "mitigations=off cryptomgr.notests panic=-1 reboot=t -- --no-colors" >cd/isolinux.cfg
  xorriso -as mkisofs -quiet -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table \
    -o cd.iso cd
}

# The end of the program makes Linux reset the machine, which Bochs counts as a failure. Debian's
# build starts in its debugger, and needs a display.
avx512_machine() {
  cat >bochsrc <<'END'
cpu: model=corei7_skylake_x, ips=50000000, reset_on_triple_fault=0
megs: 512
ata0-master: type=cdrom, path=cd.iso, status=inserted
boot: cdrom
com1: enabled=1, mode=file, dev=serial.txt
display_library: sdl2
vga: update_freq=1
sound: driver=dummy
speaker: enabled=0
log: bochs.log
panic: action=fatal
END
  rm -f serial.txt
  echo continue >debugger
  SDL_VIDEODRIVER=dummy timeout --foreground --signal KILL 3600 \
    bochs-bin -q -f bochsrc -rc debugger </dev/null || true
}

step_avx512() {
  avx512_program
  cd "$avx512"
  avx512_linux
  avx512_cd
  avx512_machine
  cat serial.txt
  grep -qF "Status: SUCCESS!" serial.txt
  grep -q "^chosen: avx512; .* not called, of [0-9]*:\." serial.txt
}
