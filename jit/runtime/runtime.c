/* What compiled programs call: the trace, the heap and the unwinder. It is the same on the host and
 * on emulated targets. The files of this folder are concatenated: this, symbols.c, driver.c. */

/* The checked longjmp is of no use to code that Cranelift compiled. */
#undef _FORTIFY_SOURCE
#define _GNU_SOURCE
#include <math.h>
#include <setjmp.h>
#include <signal.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <ucontext.h>
#include <unistd.h>

typedef int8_t i8;
typedef int16_t i16;
typedef int32_t i32;
typedef int64_t i64;
typedef __int128 i128;
typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef unsigned __int128 u128;
typedef float f32;
typedef double f64;

/* The descriptor that link.rs writes: a head, the handlers, the writable statics, the sites. */
struct handler {
    u8 *function;
    u64 return_offset, landing_offset, frame_size;
};

struct writable {
    u8 *bytes;
    u64 size, unused[2];
};

/* A trap, whose size is zero and whose value is its code; or a slot in the stack map of the call
 * that returns there, whose value is its distance from the stack pointer. */
struct site {
    u8 *function;
    u64 offset, value, size;
};

struct program {
    void (*start)(const u64 *args);
    u64 handler_count, writable_count, site_count;
    struct handler handlers[];
};

/* Stands just before each heap allocation that has no guard page. */
struct block {
    struct block *next, **previous;
    void *allocation;
};

enum { RECORD_SIZE = 17, RETAINED_RECORDS = 4096, GUARDED_BLOCKS = 8 };

struct runtime {
    const struct program *program;
    jmp_buf finished;
    u8 *records;
    u64 count, capacity, limit;
    struct block *blocks;
    /* Pages that are each followed by a guard page, and a bit for each that is in use. */
    u8 *guarded;
    u32 guarded_in_use;
    u64 page;
};

static _Thread_local struct runtime *current;

static void *or_abort(void *allocation) {
    if (!allocation) abort();
    return allocation;
}

/* Maps `count` pages with a guard page after each, and `extra` bytes after them all. */
static u8 *map_guarded(u64 count, u64 extra) {
    u64 page = sysconf(_SC_PAGESIZE);
    int flags = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;
    u8 *pages = mmap(NULL, 2 * count * page + extra, PROT_READ | PROT_WRITE, flags, -1, 0);
    if (pages == MAP_FAILED) return NULL;
    for (u64 i = 0; i < count; i++) mprotect(pages + (2 * i + 1) * page, page, PROT_NONE);
    return pages;
}

/* The trace, in the format that trace.rs describes. */

static void append(u8 kind, u128 value) {
    struct runtime *runtime = current;
    if (runtime->count == runtime->capacity) {
        runtime->capacity *= 2;
        runtime->records = or_abort(realloc(runtime->records, runtime->capacity * RECORD_SIZE));
    }
    u8 *next = runtime->records + runtime->count++ * RECORD_SIZE;
    *next++ = kind;
    for (int i = 0; i < 16; i++, value >>= 8) *next++ = (u8)value;
}

static void record_value(u8 kind, u128 value) {
    if (current->count < current->limit) append(kind, value);
}

static void record(u64 event, u64 value) { record_value(event, value); }

static void finish(u64 event, u64 value) {
    append(event, value);
    _longjmp(current->finished, 1);
}

/* A store that was lost must not be made up for by what an earlier run left in its place. */
enum { STALE_BYTE = 0xa5, SCRUBBED_BYTES = 48 << 10 };

static void *scrub(void *bytes, u64 size) {
    return memset(bytes, STALE_BYTE, size < SCRUBBED_BYTES ? size : SCRUBBED_BYTES);
}

static __attribute__((noinline)) void scrub_stack(void) {
    u8 frames[SCRUBBED_BYTES];
    __asm__ volatile("" : : "r"(scrub(frames, sizeof frames)) : "memory");
}

/* The heap. The first small blocks end at a guard page, so that a widened load faults. */

static void *heap_alloc(u64 size, u64 align) {
    struct runtime *runtime = current;
    u64 padded = (size + align - 1) & -align;
    int slot = __builtin_ctz(~runtime->guarded_in_use);
    if (slot < GUARDED_BLOCKS && padded <= runtime->page) {
        runtime->guarded_in_use |= 1u << slot;
        return scrub(runtime->guarded + (2 * slot + 1) * runtime->page - padded, size);
    }
    if (align < _Alignof(struct block)) align = _Alignof(struct block);
    void *allocation = or_abort(malloc(sizeof(struct block) + align + size));
    uintptr_t bytes = ((uintptr_t)allocation + sizeof(struct block) + align - 1) & -align;
    struct block *block = (struct block *)bytes - 1;
    *block = (struct block){runtime->blocks, &runtime->blocks, allocation};
    if (block->next) block->next->previous = &block->next;
    runtime->blocks = block;
    return scrub(block + 1, size);
}

static void heap_free(void *bytes) {
    u64 slot = ((uintptr_t)bytes - (uintptr_t)current->guarded) / (2 * current->page);
    if (slot < GUARDED_BLOCKS) {
        current->guarded_in_use &= ~(1u << slot);
        return;
    }
    struct block *block = (struct block *)bytes - 1;
    *block->previous = block->next;
    if (block->next) block->next->previous = block->previous;
    free(block->allocation);
}

static void *heap_alloc_zeroed(u64 size, u64 align) {
    return memset(heap_alloc(size, align), 0, size);
}

static void *heap_realloc(void *bytes, u64 size, u64 align, u64 new_size) {
    void *moved = memcpy(heap_alloc(new_size, align), bytes, size < new_size ? size : new_size);
    heap_free(bytes);
    return moved;
}

/* The unwinder. Functions that unwind use conventions in which a landing pad expects no register
 * to be restored, so it only has to follow the frame pointers. */

#if defined(__s390x__)
enum { RETURN_ADDRESS = 14 };
#else
enum { RETURN_ADDRESS = 1 };
#endif

static u8 *return_address(u64 *frame) {
#if defined(__aarch64__)
    /* The upper bits may hold a signature. */
    return (u8 *)(frame[RETURN_ADDRESS] & 0xffffffffffff);
#else
    return (u8 *)frame[RETURN_ADDRESS];
#endif
}

static const struct handler *handler_at(u8 *code) {
    const struct program *program = current->program;
    for (const struct handler *it = program->handlers; it < program->handlers + program->handler_count; it++)
        if (it->function + it->return_offset == code) return it;
    return NULL;
}

static void land(u8 *code, u8 *stack, u64 *frame, u64 payload) {
#if defined(__x86_64__)
    __asm__ volatile("mov %1, %%rsp; mov %2, %%rbp; jmp *%0"
                     : : "D"(code), "c"(stack), "S"(frame), "a"(payload) : "memory");
#elif defined(__aarch64__)
    __asm__ volatile("mov x0, %3; mov x1, %0; mov sp, %1; mov x29, %2; br x1"
                     : : "r"(code), "r"(stack), "r"(frame), "r"(payload) : "x0", "x1", "memory");
#elif defined(__riscv)
    __asm__ volatile("mv a0, %3; mv a1, %0; mv sp, %1; mv s0, %2; jr a1"
                     : : "r"(code), "r"(stack), "r"(frame), "r"(payload) : "a0", "a1", "memory");
#elif defined(__s390x__)
    (void)frame;
    __asm__ volatile("lgr %%r6, %2; lgr %%r15, %1; br %0"
                     : : "a"(code), "r"(stack), "r"(payload) : "r6", "memory");
#else
#error "Cranelift has no back end for this machine"
#endif
    __builtin_unreachable();
}

static void unwind(u64 *frame, u64 payload) {
    /* The search ends at the latest in `start`, which catches everything. */
    for (;;) {
        const struct handler *it = handler_at(return_address(frame));
        frame = (u64 *)frame[0];
        if (it) land(it->function + it->landing_offset, (u8 *)frame - it->frame_size, frame, payload);
    }
}

/* Under any convention: the function's own epilogue restores what its caller relies on. */
static void return_to_handler(u64 *frame, u8 *code) {
    const struct handler *it = or_abort((void *)handler_at(code));
    frame[RETURN_ADDRESS] = (u64)(it->function + it->landing_offset);
}

/* Traps and stack maps. */

static const struct writable *writables(const struct program *program) {
    return (const struct writable *)(program->handlers + program->handler_count);
}

static const struct site *sites(const struct program *program) {
    return (const struct site *)(writables(program) + program->writable_count);
}

static __attribute__((noinline)) void invert_mapped(u8 *stack) {
    const struct site *it = sites(current->program), *end = it + current->program->site_count;
    for (; it < end; it++)
        if (it->function + it->offset == (u8 *)__builtin_return_address(0))
            for (u64 i = 0; i < it->size; i++) stack[it->value + i] ^= 0xff;
}

enum { TRAPPED = 63 };

static struct sigaction other_handlers[NSIG];

static u8 *trapping_code(const mcontext_t *machine) {
#if defined(__x86_64__)
    return (u8 *)machine->gregs[REG_RIP];
#elif defined(__aarch64__)
    return (u8 *)machine->pc;
#elif defined(__riscv)
    return (u8 *)machine->__gregs[REG_PC];
#else
    /* It has gone on to the next instruction, and Cranelift names the last byte of this one. */
    return (u8 *)machine->psw.addr - 1;
#endif
}

static void on_trap(int number, siginfo_t *info, void *context) {
    (void)info;
    const struct program *program = current ? current->program : NULL;
    u8 *code = trapping_code(&((ucontext_t *)context)->uc_mcontext);
    for (u64 i = 0; program && i < program->site_count; i++) {
        const struct site *it = sites(program) + i;
        if (!it->size && it->function + it->offset == code) finish(TRAPPED, it->value);
    }
    sigaction(number, &other_handlers[number], NULL);
    raise(number);
}

static void handle_traps(void) {
    static bool is_done;
    if (__atomic_exchange_n(&is_done, true, __ATOMIC_SEQ_CST)) return;
    /* The handler leaves by a longjmp, which would leave the signal blocked. */
    struct sigaction action = {.sa_sigaction = on_trap, .sa_flags = SA_SIGINFO | SA_NODEFER};
    sigaction(SIGILL, &action, &other_handlers[SIGILL]);
    sigaction(SIGFPE, &action, &other_handlers[SIGFPE]);
}

/* Running a program. */

struct runtime *mirdiff_runtime_new(void) {
    u8 *guarded = map_guarded(GUARDED_BLOCKS, 0);
    if (!guarded) return NULL;
    struct runtime *runtime = or_abort(calloc(1, sizeof *runtime));
    runtime->guarded = guarded;
    runtime->page = sysconf(_SC_PAGESIZE);
    return runtime;
}

void mirdiff_runtime_free(struct runtime *runtime) {
    munmap(runtime->guarded, 2 * GUARDED_BLOCKS * runtime->page);
    free(runtime->records);
    free(runtime);
}

void mirdiff_flush_code(char *start, size_t size) { __builtin___clear_cache(start, start + size); }

static u8 *save_statics(const struct program *program) {
    const struct writable *first = writables(program), *end = first + program->writable_count;
    u64 size = 1;
    for (const struct writable *it = first; it < end; it++) size += it->size;
    u8 *saved = or_abort(malloc(size)), *next = saved;
    for (const struct writable *it = first; it < end; next += it++->size)
        memcpy(next, it->bytes, it->size);
    return saved;
}

static void restore_statics(const struct program *program, u8 *saved) {
    const struct writable *it = writables(program), *end = it + program->writable_count;
    for (u8 *next = saved; it < end; next += it++->size) memcpy(it->bytes, next, it->size);
    free(saved);
}

/* It ends in a longjmp either way, which restores the registers that Cranelift was told to pin. */
static __attribute__((noinline)) void enter(const u64 *args) {
    if (_setjmp(current->finished)) return;
    current->program->start(args);
    _longjmp(current->finished, 1);
}

/* Returns the records, which stay valid until the next run. */
const u8 *mirdiff_run(struct runtime *runtime, const struct program *program, const u64 *args,
                      u64 record_limit, size_t *size) {
    current = runtime;
    runtime->program = program;
    runtime->count = 0;
    runtime->limit = record_limit;
    if (runtime->capacity != RETAINED_RECORDS) {
        runtime->capacity = RETAINED_RECORDS;
        runtime->records = or_abort(realloc(runtime->records, RETAINED_RECORDS * RECORD_SIZE));
    }
    u8 *saved = save_statics(program);
    if (program->site_count) handle_traps();
    scrub_stack();
    enter(args);
    current->program = NULL;
    restore_statics(program, saved);
    while (runtime->blocks) heap_free(runtime->blocks + 1);
    runtime->guarded_in_use = 0;
    *size = runtime->count * RECORD_SIZE;
    return runtime->records;
}
