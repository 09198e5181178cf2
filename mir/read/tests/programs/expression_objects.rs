//! Trait objects with supertraits, default methods, upcasts and a boxed receiver.

trait Named {
    fn code(&self) -> u8;
}

trait Expr: Named {
    fn eval(&self, x: i64) -> i64;
    fn scale(&mut self, _by: i64) {}
    fn into_value(self: Box<Self>) -> i64 {
        self.eval(0)
    }
}

struct Variable;
struct Number(i64);
struct Binary<F>(Box<dyn Expr>, F, Box<dyn Expr>);

impl<T> Named for T {
    fn code(&self) -> u8 {
        size_of::<T>() as u8
    }
}

impl Expr for Variable {
    fn eval(&self, x: i64) -> i64 {
        x
    }
}

impl Expr for Number {
    fn eval(&self, _: i64) -> i64 {
        self.0
    }

    fn scale(&mut self, by: i64) {
        self.0 *= by;
    }

    fn into_value(self: Box<Self>) -> i64 {
        -self.0
    }
}

impl<F: Fn(i64, i64) -> i64> Expr for Binary<F> {
    fn eval(&self, x: i64) -> i64 {
        (self.1)(self.0.eval(x), self.2.eval(x))
    }

    fn scale(&mut self, by: i64) {
        for side in [&mut self.0, &mut self.2] {
            side.scale(by);
        }
    }
}

impl dyn Expr {
    fn slope(&self) -> i64 {
        self.eval(1) - self.eval(0)
    }
}

pub fn case() -> (i64, i64, u8, usize, i64, i64) {
    let product = Binary(Box::new(Variable), i64::wrapping_mul, Box::new(Number(3)));
    let mut sum: Box<dyn Expr> =
        Box::new(Binary(Box::new(product), |a, b| a + b, Box::new(Number(4))));
    sum.scale(2);
    let number: Box<dyn Expr + Send> = Box::new(Number(9));
    let named: &dyn Named = &*number;
    (
        sum.eval(5),
        sum.slope(),
        named.code(),
        size_of_val(&*sum),
        sum.into_value(),
        number.into_value(),
    )
}
