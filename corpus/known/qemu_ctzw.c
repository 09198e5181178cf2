// riscv64-linux-gnu-gcc -static -march=rv64gc_zbb qemu_ctzw.c && qemu-riscv64 a.out
// It should print 32. qemu 7.2 prints 33.
#include <stdio.h>

int main(void) {
    long count;
    __asm__("ctzw %0, %1" : "=r"(count) : "r"(1L << 33));
    printf("%ld\n", count);
}
