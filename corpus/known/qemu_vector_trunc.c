// riscv64-linux-gnu-gcc -static -march=rv64gcv qemu_vector_trunc.c && qemu-riscv64 -cpu rv64,v=true a.out
// It should exit with 0. qemu 7.2 fails an assertion in `decode_save_opc`.
int main(void) {
    __asm__ volatile("vsetivli zero, 2, e64, m1, ta, ma; vfcvt.rtz.x.f.v v8, v8");
}
