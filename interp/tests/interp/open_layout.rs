//! Which runs may be compared with a compiler that lays types out in its own way.

use crate::{program, run_main};

const ITEMS: &str = "
    #[repr(C)] struct Fixed(u32, u32);
    enum Either { Left(u32), Right(u32, u32) }
    union Open { int: u32, float: f32, pair: (u16, u16) }
    #[repr(C)] union Mixed { int: u32, float: f32, pair: (u16, u16) }";

#[track_caller]
fn assert_depends(locals: &str, start: &str, independent: &str, dependent: &str) {
    let depends = |end: &str| {
        let run = run_main(&program(ITEMS, locals, &format!("{start}\n{end}")));
        assert!(run.result.is_ok(), "{end}: {:?}", run.result);
        run.depends_on_layout
    };
    assert!(!depends(independent), "{independent}");
    assert!(depends(dependent), "{dependent}");
}

#[test]
fn sizes_and_transmutes() {
    assert_depends(
        "usize",
        "",
        "_1 = size_of::<Fixed>() ->\n_0 = observe(copy _1) ->",
        "_1 = size_of::<(u8, u32)>() ->\n_0 = observe(copy _1) ->",
    );
    let (fixed, open) =
        ("_1 = const 1_u64 as Fixed (Transmute)", "_2 = const 1_u64 as (u32, u32) (Transmute)");
    assert_depends("Fixed | (u32, u32)", "", fixed, open);
}

#[test]
fn pointers_to_fields() {
    let locals = "([u32; 2], u32) | *const u32 | u32 | *const ([u32; 2], u32) | *const u32 | bool";
    let start = "(_1.0: [u32; 2]) = [const 1_u32; 2]
                 (_1.1: u32) = const 2_u32
                 _4 = &raw const _1
                 _2 = &raw const ((*_4).0: [u32; 2])[0 of 2]
                 _5 = &raw const (_1.1: u32)";
    let read_at = |index| format!("_2 = Offset(copy _2, const {index}_usize) \n _3 = copy (*_2)");
    assert_depends(locals, start, &read_at(1), &read_at(2));
    let punned = "_2 = copy _4 as *const u32 (PtrToPtr) \n _3 = copy (*_2)";
    assert_depends(locals, start, "_3 = copy ((*_4).1: u32)", punned);
    assert_depends(locals, start, "_6 = Eq(copy _2, copy _5)", "_6 = Lt(copy _2, copy _5)");
}

#[test]
fn arrays_of_open_types() {
    let locals = "[(u8, u32); 2] | *const (u8, u32) | u8 | usize | (u8, u32)";
    let start = "_5 = (const 1_u8, const 2_u32) \n _1 = [copy _5; 2] \n _2 = &raw const _1[0 of 2]";
    let by_element = "_2 = Offset(copy _2, const 1_usize) \n _3 = copy ((*_2).0: u8)";
    let by_bytes = "_4 = copy _2 as usize (PointerExposeProvenance)
                    _4 = Add(copy _4, const 8_usize)
                    _2 = copy _4 as *const (u8, u32) (PointerWithExposedProvenance)
                    _3 = copy ((*_2).0: u8)";
    assert_depends(locals, start, by_element, by_bytes);
}

#[test]
fn union_fields() {
    let locals = "Open | Open | f32 | u32 | Mixed | u16 | *const u32";
    let start = "_1 = Open { int: const 1_u32 }
                 _7 = &raw const (_1.0: u32)
                 _4 = copy (*_7)
                 (_1.1: f32) = const 1.0_f32
                 _2 = copy _1
                 _5 = Mixed { int: const 1_u32 }";
    assert_depends(locals, start, "_3 = copy (_2.1: f32)", "_4 = copy (_2.0: u32)");
    assert_depends(locals, start, "_3 = copy (_5.1: f32)", "_6 = copy ((_5.2: (u16, u16)).0: u16)");
    assert_depends(
        locals,
        start,
        "(_1.0: u32) = const 2_u32 \n _4 = copy (*_7)",
        "_4 = copy (*_7)",
    );
    let rewrite = |source| format!("(_1.0: u32) = copy {source} \n _4 = copy (_1.0: u32)");
    assert_depends(locals, start, &rewrite("_4"), &rewrite("(_1.0: u32)"));
}

#[test]
fn enum_variants() {
    let locals = "Either | u32 | *const u32 | Either";
    let start =
        "_1 = Either::Right(const 1_u32, const 2_u32) \n _3 = &raw const ((_1 as Right).0: u32)";
    assert_depends(
        locals,
        start,
        "_2 = copy ((_1 as Right).0: u32)",
        "_2 = copy ((_1 as Left).0: u32)",
    );
    let rebuilt = "((_1 as Left).0: u32) = const 3_u32 \n discriminant(_1) = 0 \n _4 = copy _1";
    assert_depends(locals, start, rebuilt, "discriminant(_1) = 0 \n _4 = copy _1");
    assert_depends(locals, start, rebuilt, "((_1 as Left).0: u32) = const 3_u32 \n _4 = copy _1");
    assert_depends(
        locals,
        start,
        "_2 = copy (*_3)",
        "_1 = Either::Left(const 3_u32) \n _2 = copy (*_3)",
    );
}

#[test]
fn a_box_of_an_open_type() {
    let locals = "usize | usize | *mut u8 | *mut (u8, u32) | bool | usize | u8";
    let start = "_6 = size_of::<(u8, u32)>() ->
                 _1 = copy _6
                 _2 = align_of::<(u8, u32)>() ->
                 _5 = Ne(copy _1, const 0_usize)
                 _3 = alloc(copy _1, copy _2) ->
                 _4 = copy _3 as *mut (u8, u32) (PtrToPtr)
                 (*_4) = (const 1_u8, const 2_u32)";
    let free = |size| format!("_0 = dealloc(copy _3, {size}, copy _2) ->");
    assert_depends(locals, start, &free("copy _1"), &free("const 8_usize"));
    assert_depends(locals, start, "_7 = copy ((*_4).0: u8)", "_7 = copy (*_3)");
    assert_depends(
        locals,
        start,
        "_5 = Eq(copy _1, const 0_usize)",
        "_5 = Eq(copy _1, const 8_usize)",
    );
}

#[test]
fn wide_pointers() {
    let locals = "&str | *const &str | *const *mut [u8] | *mut [u8] | [usize; 2]";
    let start = "_1 = const \"text\" \n _2 = &raw const _1";
    let as_other = "_3 = copy _2 as *const *mut [u8] (PtrToPtr) \n _4 = copy (*_3)";
    assert_depends(locals, start, as_other, "_5 = copy _1 as [usize; 2] (Transmute)");
}
