
/* Observations, arithmetic that Cranelift lacks, the natives, and the table that names them all. */

/* The order of `ScalarTy::index`. */
enum { I8, I16, I32, I64, I128, ISIZE, U8, U16, U32, U64, U128, USIZE, F32, F64, BOOL, CHAR, F16, F128 };

#define OBSERVE(name, type, kind) \
    static void observe_##name(type value) { record_value(kind, value); }

/* Where the caller must extend a narrow argument, one that it did not extend shows as an i32. */
#if defined(__aarch64__)
#define OBSERVE_NARROW OBSERVE
#else
#define OBSERVE_NARROW(name, type, kind) \
    static void observe_##name(i32 value) { record_value(value == (type)value ? kind : I32, value); }
#endif

OBSERVE_NARROW(i8, i8, I8)
OBSERVE_NARROW(i16, i16, I16)
OBSERVE_NARROW(u8, u8, U8)
OBSERVE_NARROW(u16, u16, U16)
OBSERVE_NARROW(bool, u8, BOOL)
OBSERVE(i32, i32, I32)
OBSERVE(i64, i64, I64)
OBSERVE(i128, i128, I128)
OBSERVE(isize, i64, ISIZE)
OBSERVE(u32, u32, U32)
OBSERVE(u64, u64, U64)
OBSERVE(u128, u128, U128)
OBSERVE(usize, u64, USIZE)
OBSERVE(char, u32, CHAR)
/* These come as their bits. */
OBSERVE_NARROW(f16, u16, F16)
OBSERVE(f128, u128, F128)

static void observe_f32(f32 value) { record_value(F32, (union { f32 f; u32 bits; }){value}.bits); }
static void observe_f64(f64 value) { record_value(F64, (union { f64 f; u64 bits; }){value}.bits); }

#define TAKE(type) { type it; memcpy(&it, next, sizeof it); next += sizeof it; value = it; break; }

/* The values lie end to end. `kinds` has four bits for each, the first lowest. */
static void observe_stored(const u8 *next, u64 kinds, u64 count) {
    for (; count > 0; count--, kinds >>= 4) {
        u128 value;
        switch (kinds & 15) {
        case I8: case U8: case BOOL: TAKE(u8)
        case I16: case U16: TAKE(u16)
        case I32: case U32: case F32: case CHAR: TAKE(u32)
        case I128: case U128: TAKE(u128)
        default: TAKE(u64)
        }
        record_value(kinds & 15, value);
    }
}

static void black_box(void *bytes) { (void)bytes; }

static i128 signed_div(i128 a, i128 b) { return a / b; }
static u128 unsigned_div(u128 a, u128 b) { return a / b; }
static i128 signed_rem(i128 a, i128 b) { return a % b; }
static u128 unsigned_rem(u128 a, u128 b) { return a % b; }
static bool unsigned_mul_overflows(u128 a, u128 b) { return __builtin_mul_overflow(a, b, &a); }
static f32 signed_to_float(i128 a) { return a; }
static f32 unsigned_to_float(u128 a) { return a; }
static f64 signed_to_double(i128 a) { return a; }
static f64 unsigned_to_double(u128 a) { return a; }

/* By magnitudes, since clang's builtin needs a library that Linux does not link. */
static bool signed_mul_overflows(i128 a, i128 b) {
    u128 product, largest = ((u128)1 << 127) - ((a < 0) == (b < 0));
    u128 x = a < 0 ? -(u128)a : (u128)a, y = b < 0 ? -(u128)b : (u128)b;
    return __builtin_mul_overflow(x, y, &product) || product > largest;
}

static i128 double_to_signed(f64 a) {
    i128 max = ~(u128)0 >> 1;
    return isnan(a) ? 0 : a >= 0x1p127 ? max : a <= -0x1p127 ? -max - 1 : (i128)a;
}

static u128 double_to_unsigned(f64 a) { return a >= 0x1p128 ? ~(u128)0 : a > 0 ? (u128)a : 0; }

#if defined(__x86_64__)
typedef u8 u8x16 __attribute__((vector_size(16)));

/* Cranelift calls this for a shuffle, where the CPU lacks SSSE3. */
static u8x16 __cranelift_x86_pshufb(u8x16 bytes, u8x16 indices) {
    u8x16 picked = {0};
    for (int i = 0; i < 16; i++) picked[i] = indices[i] & 0x80 ? 0 : bytes[indices[i] & 15];
    return picked;
}
#endif

/* EACH(f, a, b, c) is f(0, a), f(1, b), f(2, c). */
#define EACH_1(f, a) f(0, a)
#define EACH_2(f, a, b) EACH_1(f, a), f(1, b)
#define EACH_3(f, a, b, c) EACH_2(f, a, b), f(2, c)
#define EACH_4(f, a, b, c, d) EACH_3(f, a, b, c), f(3, d)
#define EACH_5(f, a, b, c, d, e) EACH_4(f, a, b, c, d), f(4, e)
#define EACH_6(f, a, b, c, d, e, g) EACH_5(f, a, b, c, d, e), f(5, g)
#define EACH_7(f, a, b, c, d, e, g, h) EACH_6(f, a, b, c, d, e, g), f(6, h)
#define EACH_8(f, a, b, c, d, e, g, h, i) EACH_7(f, a, b, c, d, e, g, h), f(7, i)
#define EACH_9(f, a, b, c, d, e, g, h, i, j) EACH_8(f, a, b, c, d, e, g, h, i), f(8, j)
#define EACH_10(f, a, b, c, d, e, g, h, i, j, k) EACH_9(f, a, b, c, d, e, g, h, i, j), f(9, k)
#define EACH_11(f, a, b, c, d, e, g, h, i, j, k, l) \
    EACH_10(f, a, b, c, d, e, g, h, i, j, k), f(10, l)
#define EACH_12(f, a, b, c, d, e, g, h, i, j, k, l, m) \
    EACH_11(f, a, b, c, d, e, g, h, i, j, k, l), f(11, m)
#define EACH_13(f, a, b, c, d, e, g, h, i, j, k, l, m, n) \
    EACH_12(f, a, b, c, d, e, g, h, i, j, k, l, m), f(12, n)
#define EACH_14(f, a, b, c, d, e, g, h, i, j, k, l, m, n, o) \
    EACH_13(f, a, b, c, d, e, g, h, i, j, k, l, m, n), f(13, o)

/* A struct is named after its fields, and has an `observe_` function like a scalar's. */
#define STRUCT(name, fields, ...) \
    typedef struct fields name; \
    static void observe_##name(name it) { __VA_ARGS__; }
#define STRUCT_1(A) STRUCT(s_##A, { A a; }, observe_##A(it.a))
#define STRUCT_2(A, B) STRUCT(s_##A##_##B, { A a; B b; }, observe_##A(it.a), observe_##B(it.b))
#define STRUCT_3(A, B, C) \
    STRUCT(s_##A##_##B##_##C, { A a; B b; C c; }, observe_##A(it.a), observe_##B(it.b), \
           observe_##C(it.c))
#define STRUCT_4(A, B, C, D) \
    STRUCT(s_##A##_##B##_##C##_##D, { A a; B b; C c; D d; }, observe_##A(it.a), observe_##B(it.b), \
           observe_##C(it.c), observe_##D(it.d))

STRUCT_1(u8) STRUCT_1(f32)
STRUCT_2(i64, u64) STRUCT_2(f32, f32) STRUCT_2(f64, f64) STRUCT_2(f32, i32) STRUCT_2(i64, f64)
STRUCT_2(f64, u8) STRUCT_2(u8, u128) STRUCT_2(i64, i64) STRUCT_2(u16, f32) STRUCT_2(u64, u8)
STRUCT_2(f32, i8)
STRUCT_3(u8, i16, u32) STRUCT_3(i32, i32, i32) STRUCT_3(f32, f32, f32) STRUCT_3(u64, u64, u64)
STRUCT_4(f64, f64, f64, f64)

/* `bool` is a macro in older C, and would not survive being passed through the macros below. */
typedef bool b8;
#define observe_b8 observe_bool

/* `NATIVE_SHAPES`: the index, the returned parameter and its type, and the parameters. */
#define SHAPES(X) \
    X(0, 0, i8, 5, i8, u8, i16, u16, b8) \
    X(1, 0, u16, 4, u16, i32, u32, f32) \
    X(2, 8, i32, 12, i64, i32, u8, i16, u64, u32, i8, u16, i32, b8, i64, i8) \
    X(3, 10, f32, 11, f32, f64, f32, f64, f64, f32, f64, f32, f32, f64, f32) \
    X(4, 9, f64, 14, i8, f64, u16, f32, i32, f64, u64, f32, i16, f64, u32, i64, u8, f32) \
    X(5, 1, u128, 2, i128, u128) \
    X(6, 5, i128, 6, u8, i128, i32, u128, i64, i128) \
    X(7, 5, u128, 10, i64, i64, i64, i64, i64, u128, u8, i64, i128, u16) \
    X(8, 8, u32, 10, u64, u64, u64, u64, u64, u64, u64, i128, u32, u128) \
    X(9, 0, s_u8_i16_u32, 2, s_u8_i16_u32, i8) \
    X(10, 2, s_i32_i32_i32, 3, s_i64_u64, s_u8, s_i32_i32_i32) \
    X(11, 1, s_f64_f64, 4, s_f32_f32, s_f64_f64, s_f32, f64) \
    X(12, 2, s_f64_u8, 3, s_f32_i32, s_i64_f64, s_f64_u8) \
    X(13, 0, s_f32_f32_f32, 3, s_f32_f32_f32, s_f64_f64_f64_f64, f32) \
    X(14, 1, s_u64_u64_u64, 4, i32, s_u64_u64_u64, f64, s_u8_u128) \
    X(15, 5, s_i64_i64, 10, i64, i64, i64, i64, i64, s_i64_i64, u32, s_u16_f32, s_u64_u8, i16) \
    X(16, 7, s_f64_f64, 10, f64, f64, f64, f64, f64, f64, f64, s_f64_f64, f32, s_f32_i8)

#define PARAMETER(index, type) type p##index
#define ARGUMENT(index, type) p##index
#define OBSERVATION(index, type) observe_##type(p##index)
#define DEFINE_NATIVES(shape, returned, R, count, ...) \
    static R native_echo_##shape(EACH_##count(PARAMETER, __VA_ARGS__)) { \
        EACH_##count(OBSERVATION, __VA_ARGS__); \
        return p##returned; \
    } \
    static R native_relay_##shape(R (*callee)(__VA_ARGS__), EACH_##count(PARAMETER, __VA_ARGS__)) { \
        return callee(EACH_##count(ARGUMENT, __VA_ARGS__)); \
    }

SHAPES(DEFINE_NATIVES)

#define S(name) {#name, (void *)name},
#define NAME_NATIVES(shape, ...) S(native_echo_##shape) S(native_relay_##shape)

static const struct { const char *name; void *address; } symbols[] = {
    S(observe_i8) S(observe_i16) S(observe_i32) S(observe_i64) S(observe_i128) S(observe_isize)
    S(observe_u8) S(observe_u16) S(observe_u32) S(observe_u64) S(observe_u128) S(observe_usize)
    S(observe_f32) S(observe_f64) S(observe_bool) S(observe_char) S(observe_stored)
    S(observe_f16) S(observe_f128)
    S(record) S(finish) S(unwind) S(return_to_handler) S(black_box) S(invert_mapped)
    S(heap_alloc) S(heap_alloc_zeroed) S(heap_realloc) S(heap_free)
    S(signed_div) S(unsigned_div) S(signed_rem) S(unsigned_rem)
    S(signed_mul_overflows) S(unsigned_mul_overflows)
    S(signed_to_float) S(unsigned_to_float) S(signed_to_double) S(unsigned_to_double)
    S(double_to_signed) S(double_to_unsigned)
    S(memcpy) S(memmove) S(memset) S(fmodf) S(fmod)
    /* Cranelift calls these where the CPU has no instruction. */
    S(ceilf) S(ceil) S(floorf) S(floor) S(truncf) S(trunc) S(nearbyintf) S(nearbyint) S(fmaf) S(fma)
#if defined(__x86_64__)
    S(__cranelift_x86_pshufb)
#endif
    SHAPES(NAME_NATIVES)
};

void *mirdiff_symbol(const char *name) {
    for (size_t i = 0; i < sizeof symbols / sizeof *symbols; i++)
        if (!strcmp(symbols[i].name, name)) return symbols[i].address;
    return NULL;
}
