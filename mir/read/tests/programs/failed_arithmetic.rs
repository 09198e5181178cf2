//! Generic arithmetic checks for overflow as plain arithmetic does.

fn cube<T: Copy + std::ops::Mul<Output = T>>(x: T) -> T {
    x * x * x
}

pub fn case() -> (f32, i16) {
    (cube(1e20), cube(32))
}
