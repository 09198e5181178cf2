//! Each rule of the validator, by a program that breaks it and a near twin that does not.

use mirdiff_mir::{Case, IntTy, Local, MAX_TYPE_DEPTH, Mutability, Scalar, Ty, TyKind, validate};

const ITEMS: &str = r#"
    enum E { A(u8), B }
    #[repr(packed)] struct P(u8, u32);
    trait T { fn m(&mut self) -> u8; }
    impl T for u8 { m = method; }
    fn method(_1: &mut u8) -> u8 { bb0: { unreachable; } }
    fn take(_1: u32) -> u32 { bb0: { unreachable; } }
    fn nothing() -> () { bb0: { unreachable; } }
"#;

fn parse(text: &str) -> Result<Case, String> {
    mirdiff_read::parse("test.mir", text, &Default::default()).map_err(|error| error.to_string())
}

/// `«wrong|right»` marks where the twins differ.
#[track_caller]
fn twins(text: &str, message: &str) {
    let (before, rest) = text.split_once("«").unwrap();
    let (alternatives, after) = rest.split_once("»").unwrap();
    let (wrong, right) = alternatives.split_once('|').unwrap();
    parse(&[before, right, after].concat()).unwrap_or_else(|error| panic!("{error}"));
    let error = parse(&[before, wrong, after].concat()).expect_err(wrong);
    assert!(error.contains(message), "no `{message}` in: {error}");
}

#[track_caller]
fn items(items: &str, message: &str) {
    twins(&format!("{items} fn main() -> () {{ bb0: {{ return; }} }}"), message);
}

/// `locals` are the types of `_1`, `_2` and so on. `bb1` returns and `bb2` resumes.
#[track_caller]
fn block(locals: &str, code: &str, message: &str) {
    let locals = locals.split(" / ").zip(1..).map(|(ty, local)| format!("let _{local}: {ty};"));
    let locals: String = locals.collect();
    let rest = "bb1: { return; } bb2 (cleanup): { resume; }";
    twins(&format!("{ITEMS} fn main() -> () {{ {locals} bb0: {{ {code}; }} {rest} }}"), message);
}

#[track_caller]
fn statement(locals: &str, code: &str, message: &str) {
    block(locals, &format!("{code}; return"), message);
}

#[track_caller]
fn call(locals: &str, code: &str, message: &str) {
    block(locals, &format!("{code} -> [return: bb1, unwind unreachable]"), message);
}

#[test]
fn declarations() {
    items(
        "#[repr(packed«, align(8)|»)] struct S(u8);",
        "`repr(packed)` and `repr(align)` conflict",
    );
    items("#[repr(«packed|C»)] enum S { A }", "only for structs and unions");
    items("#[repr(«u8|C»)] struct S(u8);", "`repr(u8)` is only for enums");
    items("#[repr(align(«3|4»))] struct S;", "power of two");
    items("#[repr(u8)] enum S { A = «256|255» }", "256 of `A` does not fit `u8`");
    items("#[repr(i8)] enum S { A = «-129|-128» }", "-129 of `A` does not fit `i8`");
    items("enum S { A = 1, B = «1|2» }", "`A` and `B` have the same discriminant 1");
    items("«|#[repr(u8)]» enum S { A(u8) = 4 }", "needs an integer `repr`");
    items("struct S(«|&»S);", "contains itself");
    items("struct S([u64; «100000000|1000»]);", "larger than the limit");
    items("struct S([(); «100000000000|1000»]);", "zero-sized elements than the limit");
    items("#[lang = \"non_zero\"] struct S(«f32|u32»);", "an integer or a raw pointer, not `f32`");
    items(
        "#[repr(align(2))] struct A; struct B(A); «#[repr(packed)]|» struct S(B);",
        "contains `A`",
    );
}

#[test]
fn impls_and_the_entry() {
    let function = "fn f(_1: &«|mut» S) -> () { bb0: { return; } }";
    items(
        &format!("struct S; impl Drop for S {{ drop = f; }} {function}"),
        "from `&mut S` to `()`",
    );
    let declared = "struct S; trait T { fn m(&mut self); } impl T for S { m = f; }";
    items(&format!("{declared} {function}"), "does not have the signature of `m`");
    twins("fn main(_1: «&|»u8) -> () { bb0: { return; } }", "takes `&u8`");
    twins("fn main() -> (u8, «&|»u8) { bb0: { return; } }", "returns `&u8`");
}

#[test]
fn places() {
    statement("«u8|&u8»", "PlaceMention((*_1))", "`u8` is not a pointer");
    statement("[u8; 2] / «u32|usize»", "PlaceMention(_1[_2])", "an index should be `usize`");
    statement("[u8; 2]", "PlaceMention(_1[«2|1» of 2])", "no element 2 of 2");
    statement("[u8; 2]", "PlaceMention(_1[1 of «3|2»])", "fewer than 3 elements");
    statement("E", "PlaceMention((«_1|(_1 as A)».0: u8))", "downcast");
    statement("P / «&u32|*const u32»", "_2 = &raw const (_1.1: u32)", "assigned to `&u32`");
    statement("P / &u32 / &u8", "«_2 = &(_1.1: u32)|_3 = &(_1.0: u8)»", "may be misaligned");
    block("P", "drop(«(_1.1: u32)|_1») -> [return: bb1, unwind continue]", "cannot be dropped");
    statement("u8", "StorageLive(«_0|_1»)", "no storage statement may name it");
}

#[test]
fn operators() {
    statement("u8 / «u16|u8»", "_1 = copy _2", "should be `u8`, but is `u16`");
    statement("u8 / i8", "_1 = «Add|Shl»(copy _1, copy _2)", "of one type, not `u8` and `i8`");
    statement("f32", "_1 = «BitAnd|Rem»(copy _1, copy _1)", "`BitAnd` takes");
    statement("«u8|i8»", "_1 = Neg(copy _1)", "a signed integer or a float, not `u8`");
    statement("«u8|bool» / u8", "_1 = Lt(copy _2, copy _2)", "should be `bool`, but is `u8`");
    statement(
        "(u8, «u8|bool») / u8",
        "_1 = AddWithOverflow(copy _2, copy _2)",
        "gives `(u8, bool)`",
    );
    statement("bool / «&|*const »u8", "_1 = Eq(copy _2, copy _2)", "not `&u8` and `&u8`");
    statement("«u8|isize» / E", "_1 = discriminant(_2)", "should be `isize`");
    statement("[u8; «3|2»] / u8", "_1 = [copy _2, copy _2]", "assigned to `[u8; 3]`");
}

#[test]
fn casts() {
    let cast = |from: &str, to: &str, kinds: &str, message: &str| {
        statement(&format!("{from} / {to}"), &format!("_2 = copy _1 as {to} ({kinds})"), message);
    };
    cast("*const u8", "usize", "«IntToInt|PointerExposeProvenance»", "not `*const u8` to `usize`");
    cast("usize", "*const u8", "«PtrToPtr|PointerWithExposedProvenance»", "a `PtrToPtr` cast");
    cast("«*const [u8]|*const u8»", "usize", "PointerExposeProvenance", "a thin raw pointer");
    cast("«*const u8|*const str»", "*const [u8]", "PtrToPtr", "the same metadata");
    cast("«u32|u8»", "char", "IntToInt", "`u8` to `char`");
    cast("f32", "u8", "«IntToInt|FloatToInt»", "not `f32` to `u8`");
    cast("«u64|u32»", "f32", "Transmute", "equal size");
    cast("&«u16|u8»", "&dyn T", "PointerCoercion(Unsize, Implicit)", "not `&u16` to `&dyn T`");
    cast("&«|mut »[u8; 2]", "&mut [u8]", "PointerCoercion(Unsize, Implicit)", "`Unsize` cast");
}

#[test]
fn calls() {
    call("u32 / u8", "_1 = take(copy «_2|_1»)", "`take` takes `(u32)`, but is given `(u8)`");
    call("u32 / u8", "«_2|_1» = take(copy _1)", "the destination should be `u32`");
    call("u32 / P", "_1 = take(«move|copy» (_2.1: u32))", "cannot lie in a packed type");
    call("u8 / &«|mut »dyn T", "_1 = <dyn T as T>::m(copy _2)", "takes `&mut self`");
    call("«u8|u32» / u8", "_1 = ctpop(copy _2)", "`ctpop` takes `(T)` and gives `u32`");
    call("u8 / *mut u8", "_1 = atomic_«max|umax»(copy _2, copy _1)", "a signed integer");
    call("() / *«const|mut» u8", "_1 = volatile_store(copy _2, const 1_u8)", "`(*mut T, T)`");
    call("u128 / «u128|i128»", "_1 = native_echo_5(copy _2, copy _1)", "takes `(i128, u128)`");
    block("u32", "tailcall «take(copy _1)|nothing()»", "the caller's signature");
}

#[test]
fn control_flow() {
    block("u8", "goto -> «bb0|bb1»", "nothing may jump to `bb0`");
    block("u8", "goto -> «bb2|bb1»", "only unwinding may reach it");
    block("()", "_1 = nothing() -> [return: bb1, unwind: «bb1|bb2»]", "must be a cleanup block");
    block("u8", "«resume|return»", "only a cleanup block");
    block("u8", "switchInt(copy _1) -> [1: bb1, «1|2»: bb1, otherwise: bb1]", "two cases for 1");
    block("bool", "switchInt(copy _1) -> [«2|1»: bb1, otherwise: bb1]", "not a value of `bool`");
    block("«f32|char»", "switchInt(copy _1) -> [1: bb1, otherwise: bb1]", "not `f32`");
}

#[test]
fn what_no_text_can_spell() {
    let case = parse("fn main(_1: u8) -> u8 { bb0: { _0 = copy _1; return; } }").unwrap();
    let broken = |change: fn(&mut Case)| {
        let mut case = case.clone();
        case.header.args = vec![vec![Scalar::int(IntTy::U8, 1)]];
        change(&mut case);
        validate::case(&case).unwrap_err().message
    };
    assert!(broken(|case| case.header.args.clear()).contains("takes `(u8)`, but is run with `()`"));
    assert!(broken(|case| case.header.args[0][0].bits = 256).contains("not a value of `u8`"));
    assert!(broken(|case| case.program.entry += 1).contains("no function number 1"));
    let retyped = broken(|case| case.program.functions[0].body.locals[Local::RETURN] = Ty::new(99));
    assert!(retyped.contains("no type number 99"));
    let nested = broken(|case| {
        let types = &mut case.program.types;
        (0..=MAX_TYPE_DEPTH).fold(Ty::U8, |ty, _| types.intern(TyKind::Ref(Mutability::Not, ty)));
    });
    assert!(nested.contains("nested deeper"));
}
