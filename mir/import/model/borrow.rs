pub trait Borrow<T: ?Sized> {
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

impl<T> Borrow<T> for &mut T {
    fn borrow(&self) -> &T {
        self
    }
}

impl<T> BorrowMut<T> for &mut T {
    fn borrow_mut(&mut self) -> &mut T {
        self
    }
}

impl<T, const N: usize> Borrow<[T]> for [T; N] {
    fn borrow(&self) -> &[T] {
        self
    }
}

pub trait ToOwned {
    type Owned: std::borrow::Borrow<Self>;

    fn to_owned(&self) -> Self::Owned;

    fn clone_into(&self, target: &mut Self::Owned) {
        *target = self.to_owned();
    }
}

impl<T: Clone> ToOwned for T {
    type Owned = T;

    fn to_owned(&self) -> T {
        self.clone()
    }
}

impl ToOwned for str {
    type Owned = String;

    fn to_owned(&self) -> String {
        self.into()
    }
}

impl<T: Clone> ToOwned for [T] {
    type Owned = Vec<T>;

    fn to_owned(&self) -> Vec<T> {
        self.to_vec()
    }
}

pub enum Cow<'a, B: ToOwned + ?Sized> {
    Borrowed(&'a B),
    Owned(B::Owned),
}

impl<B: ToOwned + ?Sized> Cow<'_, B> {
    pub fn into_owned(self) -> B::Owned {
        match self {
            Cow::Borrowed(value) => ToOwned::to_owned(value),
            Cow::Owned(value) => value,
        }
    }

    pub fn to_mut(&mut self) -> &mut B::Owned {
        if let Cow::Borrowed(value) = *self {
            *self = Cow::Owned(ToOwned::to_owned(value));
        }
        let Cow::Owned(value) = self else { crate::intrinsics::unreachable_unchecked() };
        value
    }
}

impl<B: ToOwned + ?Sized> std::ops::Deref for Cow<'_, B> {
    type Target = B;

    fn deref(&self) -> &B {
        match self {
            Cow::Borrowed(value) => value,
            Cow::Owned(value) => std::borrow::Borrow::borrow(value),
        }
    }
}

impl<B: ToOwned + ?Sized> Clone for Cow<'_, B> {
    fn clone(&self) -> Self {
        if let Cow::Borrowed(value) = *self {
            Cow::Borrowed(value)
        } else {
            Cow::Owned(B::to_owned(self))
        }
    }
}

crate::like::like!([B: ToOwned + ?Sized] Cow<'_, B> => B: PartialEq Ord Hash Debug Display AsRef);

crate::like::conversions! {
    ['a] &'a str => Cow<'a, str>, |text| Cow::Borrowed(text);
    ['a] &'a String => Cow<'a, str>, |text| Cow::Borrowed(text);
    [] String => Cow<'_, str>, |text| Cow::Owned(text);
    ['a, T: Clone] &'a [T] => Cow<'a, [T]>, |values| Cow::Borrowed(values);
    [T: Clone] Vec<T> => Cow<'_, [T]>, |values| Cow::Owned(values);
}
