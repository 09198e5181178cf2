pub trait Borrow<T> {
    fn borrow(&self) -> &T;
}

pub trait BorrowMut<T> {
    fn borrow_mut(&mut self) -> &mut T;
}

impl<T> Borrow<T> for T {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T> Borrow<T> for &T {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T> BorrowMut<T> for T {
    fn borrow_mut(&mut self) -> &mut T {
        self
    }
}
