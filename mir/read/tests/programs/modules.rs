//! Paths, imports, aliases and items nested in functions, with names used more than once.

mod shapes {
    pub mod flat {
        pub struct Unit(pub u8);

        pub trait Area {
            fn area(&self) -> u32;
        }

        impl Area for super::solid::Unit {
            fn area(&self) -> u32 {
                struct Helper(u32);
                Helper(self.side * self.side * 6).0
            }
        }

        impl Area for Unit {
            fn area(&self) -> u32 {
                struct Helper(u8, u8);
                impl Helper {
                    fn product(self) -> u32 {
                        self.0 as u32 * self.1 as u32
                    }
                }
                Helper(self.0, self.0).product()
            }
        }
    }

    pub mod solid {
        pub struct Unit {
            pub side: u32,
        }
    }

    pub use self::flat::Unit as Square;
}

mod extras {
    use super::shapes::{solid::*, *};

    pub type Both<T = Square> = (T, Unit);

    pub struct Option(pub Both);

    impl Unit {
        pub const SMALL: Self = Unit { side: 2 };

        pub fn volume(&self) -> u32 {
            fn cube(n: u32) -> u32 {
                n.pow(3)
            }
            (|| cube(self.side))()
        }
    }

    impl super::shapes::flat::Area for u8 {
        fn area(&self) -> u32 {
            [1, 2].iter().map(|n| n * u32::from(*self)).sum()
        }
    }
}

use shapes::flat::Area as _;

fn r#match(größe: u32) -> u32 {
    größe + 1
}

pub fn case() -> [u32; 5] {
    use extras::Option;
    let Option((square, cube)) = Option((shapes::Square(5), shapes::solid::Unit::SMALL));
    [square.area(), cube.area(), cube.volume(), 3u8.area(), r#match(1)]
}
