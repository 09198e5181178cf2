
/* The process that runs under an emulator: it loads relocatable ELF objects and runs them, in the
 * protocol that emulated.rs describes. */

#include <elf.h>
#include <endian.h>
#include <pthread.h>
#include <stdio.h>

enum { LOAD = 1, RUN = 2, CANNOT_LOAD = 70 };
enum { GUARDED_SECTIONS = 24, DATA_SIZE = 256 << 20, CODE_SIZE = 96 << 20, STACK_SIZE = 256 << 20 };

/* Guarded pages, other data, then code. Emulators are slow to write to a page that holds code. */
static u8 *arena, *arena_data, *arena_code;
static u64 page_size;

static void fail(const char *what, const char *detail) {
    fprintf(stderr, "mirdiff driver: %s%s\n", what, detail);
    exit(CANNOT_LOAD);
}

static void put(u8 *at, u64 value, int size) {
    if (size == 8) memcpy(at, &value, 8);
    else memcpy(at, &(u32){value}, 4);
}

#if defined(__aarch64__) || defined(__riscv)
static void set_bits(u8 *at, u32 mask, u32 bits) {
    u32 instruction;
    memcpy(&instruction, at, 4);
    put(at, (instruction & ~mask) | (bits & mask), 4);
}
#endif

/* `previous` is the distance that the relocation before this one spanned. */
static void relocate(u32 type, u8 *at, u64 target, u64 previous) {
    u64 distance = target - (u64)at;
    (void)previous;
    switch (type) {
#if defined(__x86_64__)
    case R_X86_64_64: put(at, target, 8); break;
    case R_X86_64_PC32: case R_X86_64_PLT32: put(at, distance, 4); break;
#elif defined(__aarch64__)
    case R_AARCH64_ABS64: put(at, target, 8); break;
    case R_AARCH64_CALL26: set_bits(at, 0x03ffffff, distance >> 2); break;
    case R_AARCH64_ADD_ABS_LO12_NC: set_bits(at, 0x003ffc00, target << 10); break;
    case R_AARCH64_ADR_PREL_PG_HI21: {
        u32 pages = (target >> 12) - ((u64)at >> 12);
        set_bits(at, 0x60000000, pages << 29);
        set_bits(at, 0x00ffffe0, pages << 3);
        break;
    }
#elif defined(__riscv)
    case R_RISCV_64: put(at, target, 8); break;
    case R_RISCV_PCREL_HI20: set_bits(at, 0xfffff000, distance + 0x800); break;
    /* Cranelift emits it right after the HI20 that it belongs to. */
    case R_RISCV_PCREL_LO12_I: set_bits(at, 0xfff00000, previous << 20); break;
    case R_RISCV_CALL_PLT:
        set_bits(at, 0xfffff000, distance + 0x800);
        set_bits(at + 4, 0xfff00000, distance << 20);
        break;
#elif defined(__s390x__)
    case R_390_64: put(at, target, 8); break;
    case R_390_PC32DBL: case R_390_PLT32DBL: put(at, (i64)distance >> 1, 4); break;
#endif
    default: fail("unknown kind of relocation", "");
    }
}

static u8 *take(u8 **next, const u8 *end, u64 size, u64 align) {
    u8 *start = (u8 *)(((u64)*next + align - 1) & -align);
    if (start + size > end) fail("the program is too large", "");
    *next = start + size;
    return start;
}

/* Copies each section into the arena and notes its address. Small data ends at a guard page. */
static void place_sections(const u8 *file, Elf64_Shdr *sections, u64 count) {
    u8 *data = arena_data, *code = arena_code;
    u64 guarded = 0;
    for (Elf64_Shdr *it = sections; it < sections + count; it++) {
        if (!(it->sh_flags & SHF_ALLOC)) continue;
        u64 size = it->sh_size, align = it->sh_addralign ? it->sh_addralign : 1;
        u64 padded = (size + align - 1) & -align;
        u8 *start;
        if (it->sh_flags & SHF_EXECINSTR) start = take(&code, arena_code + CODE_SIZE, size, align);
        else if (size && padded <= page_size && guarded < GUARDED_SECTIONS)
            start = arena + (2 * guarded++ + 1) * page_size - padded;
        else start = take(&data, arena_code, size, align);
        if (it->sh_type == SHT_NOBITS) memset(start, 0, size);
        else memcpy(start, file + it->sh_offset, size);
        it->sh_addr = (u64)start;
    }
}

/* Turns each symbol's value into its address, and returns the program's descriptor. */
static struct program *resolve_symbols(u8 *file, const Elf64_Shdr *sections, const Elf64_Shdr *table) {
    struct program *program = NULL;
    Elf64_Sym *first = (Elf64_Sym *)(file + table->sh_offset);
    for (Elf64_Sym *it = first + 1; it < first + table->sh_size / sizeof *it; it++) {
        const char *name = (char *)file + sections[table->sh_link].sh_offset + it->st_name;
        if (it->st_shndx == SHN_UNDEF) {
            it->st_value = (u64)mirdiff_symbol(name);
            if (!it->st_value) fail("unknown symbol ", name);
        } else if (it->st_shndx < SHN_LORESERVE) {
            it->st_value += sections[it->st_shndx].sh_addr;
        }
        if (!strcmp(name, "mirdiff_program")) program = (struct program *)it->st_value;
    }
    return program;
}

static void apply_relocations(const u8 *file, const Elf64_Shdr *sections, const Elf64_Shdr *table) {
    const Elf64_Sym *known = (const Elf64_Sym *)(file + sections[table->sh_link].sh_offset);
    const Elf64_Rela *first = (const Elf64_Rela *)(file + table->sh_offset);
    u64 previous = 0;
    for (const Elf64_Rela *it = first; it < first + table->sh_size / sizeof *it; it++) {
        u8 *at = (u8 *)sections[table->sh_info].sh_addr + it->r_offset;
        u64 target = known[ELF64_R_SYM(it->r_info)].st_value + it->r_addend;
        relocate(ELF64_R_TYPE(it->r_info), at, target, previous);
        previous = target - (u64)at;
    }
}

static struct program *load(u8 *file) {
    const Elf64_Ehdr *header = (const Elf64_Ehdr *)file;
    Elf64_Shdr *sections = (Elf64_Shdr *)(file + header->e_shoff), *end = sections + header->e_shnum;
    struct program *program = NULL;
    place_sections(file, sections, header->e_shnum);
    for (Elf64_Shdr *it = sections; it < end; it++)
        if (it->sh_type == SHT_SYMTAB) program = resolve_symbols(file, sections, it);
    for (Elf64_Shdr *it = sections; it < end; it++)
        if (it->sh_type == SHT_RELA) apply_relocations(file, sections, it);
    for (Elf64_Shdr *it = sections; it < end; it++)
        if (it->sh_flags & SHF_EXECINSTR) mirdiff_flush_code((char *)it->sh_addr, it->sh_size);
    if (!program) fail("the object holds no program", "");
    return program;
}

static void receive(void *bytes, u64 size) {
    if (fread(bytes, 1, size, stdin) != size) exit(0);
}

static u64 receive_word(void) {
    u64 word;
    receive(&word, sizeof word);
    return le64toh(word);
}

static void answer_run(struct runtime *runtime, const struct program *program) {
    u64 record_limit = receive_word(), count = receive_word();
    u64 *args = or_abort(calloc(count + 1, sizeof *args));
    for (u64 i = 0; i < count; i++) args[i] = receive_word();
    size_t size;
    const u8 *records = mirdiff_run(runtime, program, args, record_limit, &size);
    fwrite(&(u64){htole64(size)}, sizeof(u64), 1, stdout);
    fwrite(records, 1, size, stdout);
    fflush(stdout);
    free(args);
}

static _Noreturn void *serve(void *runtime) {
    const struct program *program = NULL;
    for (;;) {
        u64 request = receive_word();
        if (request == LOAD) {
            u64 size = receive_word();
            u8 *file = or_abort(malloc(size));
            receive(file, size);
            program = load(file);
            free(file);
        } else if (request == RUN && program) {
            answer_run(runtime, program);
        } else {
            fail("unexpected request", "");
        }
    }
}

int main(void) {
    page_size = sysconf(_SC_PAGESIZE);
    struct runtime *runtime = mirdiff_runtime_new();
    arena = map_guarded(GUARDED_SECTIONS, DATA_SIZE + CODE_SIZE);
    if (!runtime || !arena) fail("out of memory", "");
    arena_data = arena + 2 * GUARDED_SECTIONS * page_size;
    arena_code = arena_data + DATA_SIZE;
    if (mprotect(arena_code, CODE_SIZE, PROT_READ | PROT_WRITE | PROT_EXEC))
        fail("cannot map executable memory", "");

    /* A thread, because its stack can be as large as the host's. */
    pthread_t thread;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_SIZE);
    if (pthread_create(&thread, &attributes, serve, runtime)) fail("cannot start a thread", "");
    pthread_join(thread, NULL);
}
