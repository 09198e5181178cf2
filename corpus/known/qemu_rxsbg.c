// s390x-linux-gnu-gcc -static -O1 qemu_rxsbg.c && qemu-s390x a.out
// It should print 1. qemu 7.2 dies with "tcg fatal error". The jump starts a new translation block.
#include <stdio.h>

int main(void) {
    unsigned long flags;
    __asm__("lghi %%r1, 1; lghi %%r3, 2; j 1f; nopr; 1: rxsbg %%r1, %%r3, 160, 47, 16; ipm %0"
            : "=d"(flags) : : "r1", "r3", "cc");
    printf("%lu\n", flags >> 28 & 3);
}
