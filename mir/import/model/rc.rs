use std::cell::Cell;

/// The strong references together count as one weak one.
#[repr(C)]
pub struct Counted<T: ?Sized> {
    pub strong: Cell<usize>,
    pub weak: Cell<usize>,
    pub value: T,
}

/// `Rc` or `Arc`, and its `Weak`. With one thread they are alike.
macro_rules! shared_pointer {
    ($Rc:ident) => {
        pub struct $Rc<T: ?Sized>(std::ptr::NonNull<Counted<T>>);
        /// One that `new` made has the highest address.
        pub struct Weak<T: ?Sized>(std::ptr::NonNull<Counted<T>>);

        mod pointers {
            use std::cell::Cell;
            use std::mem::{ManuallyDrop, MaybeUninit};
            use std::ptr::{self, NonNull};

            use super::{$Rc, Counted, Weak};
            use crate::intrinsics;
            use crate::like::{conversions, like, methods};

            const HEAD: usize = 2 * size_of::<usize>();

            /// With these counts, and room for a value like the one that `like` points to.
            fn allocate<T: ?Sized>(like: *const T, strong: usize) -> NonNull<Counted<T>> {
                let counted = like as *mut Counted<T>;
                let memory = intrinsics::alloc(intrinsics::size_of_val(counted), intrinsics::align_of_val(counted));
                let counted: *mut Counted<T> = intrinsics::with_address(counted, memory);
                unsafe {
                    intrinsics::write_via_move(&raw mut (*counted).strong, Cell::new(strong));
                    intrinsics::write_via_move(&raw mut (*counted).weak, Cell::new(1));
                }
                intrinsics::transmute(counted)
            }

            fn value<T: ?Sized>(counted: NonNull<Counted<T>>) -> *mut T {
                unsafe { &raw mut (*counted.as_ptr()).value }
            }

            /// By bytes, since a pointer to a field no longer shows that the block is aligned.
            fn raw_value<T: ?Sized>(counted: NonNull<Counted<T>>) -> *const T {
                let offset = HEAD.next_multiple_of(intrinsics::align_of_val(value(counted)));
                intrinsics::with_address(value(counted), intrinsics::Offset(counted.as_ptr() as *const u8, offset))
            }

            fn strong<'a, T: ?Sized>(counted: NonNull<Counted<T>>) -> &'a Cell<usize> {
                unsafe { &(*counted.as_ptr()).strong }
            }

            fn weak<'a, T: ?Sized>(counted: NonNull<Counted<T>>) -> &'a Cell<usize> {
                unsafe { &(*counted.as_ptr()).weak }
            }

            fn add(count: &Cell<usize>, amount: isize) -> usize {
                count.set(intrinsics::Add(count.get(), amount as usize));
                count.get()
            }

            fn around<T: ?Sized>(value: *const T) -> NonNull<Counted<T>> {
                let offset = HEAD.next_multiple_of(intrinsics::align_of_val(value));
                let start = unsafe { (value as *const u8).sub(offset) };
                intrinsics::transmute(intrinsics::with_address::<_, _, *const Counted<T>>(value, start))
            }

            impl<T> $Rc<T> {
                pub fn new(content: T) -> Self {
                    let counted = Box::new(Counted { strong: Cell::new(1), weak: Cell::new(1), value: content });
                    $Rc(intrinsics::transmute(Box::into_raw(counted)))
                }

                pub fn new_cyclic<F: FnOnce(&Weak<T>) -> T>(make: F) -> Self {
                    let weak = Weak(allocate(ptr::null::<T>(), 0));
                    intrinsics::write_via_move(value(weak.0), make(&weak));
                    strong(weak.0).set(1);
                    $Rc(ManuallyDrop::new(weak).0)
                }

                pub fn try_unwrap(this: Self) -> Result<T, Self> {
                    if strong(this.0).get() > 1 {
                        return Err(this);
                    }
                    let weak = Weak(ManuallyDrop::new(this).0);
                    strong(weak.0).set(0);
                    Ok(intrinsics::read_via_copy(value(weak.0)))
                }

                methods! {
                    fn new_uninit() -> $Rc<MaybeUninit<T>> = $Rc::new(MaybeUninit::uninit());
                    fn new_zeroed() -> $Rc<MaybeUninit<T>> = $Rc::new(MaybeUninit::zeroed());
                    fn pin(content: T) -> std::pin::Pin<Self> = intrinsics::transmute($Rc::new(content));
                    fn into_inner(this: Self) -> Option<T> = $Rc::try_unwrap(this).ok();
                }
            }

            impl<T> $Rc<MaybeUninit<T>> {
                pub fn assume_init(self) -> $Rc<T> {
                    intrinsics::transmute(self)
                }
            }

            impl<T: Clone> $Rc<T> {
                pub fn unwrap_or_clone(this: Self) -> T {
                    $Rc::try_unwrap(this).unwrap_or_else(|shared| T::clone(&shared))
                }

                pub fn make_mut(this: &mut Self) -> &mut T {
                    if strong(this.0).get() > 1 {
                        *this = $Rc::new(T::clone(this));
                    } else if weak(this.0).get() > 1 {
                        let moved = $Rc::unwrap_or_clone(intrinsics::read_via_copy(this));
                        intrinsics::write_via_move(this, $Rc::new(moved));
                    }
                    unsafe { &mut *value(this.0) }
                }
            }

            impl<T: ?Sized> $Rc<T> {
                methods! {
                    fn strong_count(this: &Self) -> usize = strong(this.0).get();
                    fn weak_count(this: &Self) -> usize = weak(this.0).get() - 1;
                    fn as_ptr(this: &Self) -> *const T = raw_value(this.0);
                    fn into_raw(this: Self) -> *const T = raw_value(ManuallyDrop::new(this).0);
                    fn from_raw(value: *const T) -> Self = $Rc(around(value));
                    fn increment_strong_count(value: *const T) = drop(add(strong(around(value)), 1));
                    fn decrement_strong_count(value: *const T) = drop($Rc::from_raw(value));
                    fn ptr_eq(a: &Self, b: &Self) -> bool = ptr::addr_eq(a.0.as_ptr(), b.0.as_ptr());
                    fn downgrade(this: &Self) -> Weak<T> = { add(weak(this.0), 1); Weak(this.0) };
                    fn get_mut(this: &mut Self) -> Option<&mut T> =
                        if strong(this.0).get() + weak(this.0).get() == 2 { Some(unsafe { &mut *value(this.0) }) } else { None };
                }

                fn from_box(boxed: Box<T>) -> Self {
                    let source = Box::into_raw(boxed);
                    let counted = allocate(source, 1);
                    let size = intrinsics::size_of_val(source);
                    intrinsics::copy_nonoverlapping(source as *const u8, value(counted) as *mut u8, size);
                    drop(unsafe { Box::from_raw(source as *mut ManuallyDrop<T>) });
                    $Rc(counted)
                }
            }

            impl $Rc<dyn std::any::Any> {
                pub fn downcast<T: 'static>(self) -> Result<$Rc<T>, Self> {
                    if self.is::<T>() { Ok($Rc(ManuallyDrop::new(self).0.cast())) } else { Err(self) }
                }
            }

            impl<T: ?Sized> Drop for $Rc<T> {
                fn drop(&mut self) {
                    if add(strong(self.0), -1) == 0 {
                        let _last = Weak(self.0);
                        intrinsics::drop_in_place(value(self.0));
                    }
                }
            }

            impl<T: ?Sized> Clone for $Rc<T> {
                fn clone(&self) -> Self {
                    add(strong(self.0), 1);
                    $Rc(self.0)
                }
            }

            impl<T: ?Sized> std::ops::Deref for $Rc<T> {
                type Target = T;

                fn deref(&self) -> &T {
                    unsafe { &*value(self.0) }
                }
            }

            impl<T: ?Sized> Default for $Rc<T> where Box<T>: Default {
                fn default() -> Self {
                    $Rc::from_box(Box::default())
                }
            }

            impl<T> FromIterator<T> for $Rc<[T]> {
                fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
                    $Rc::from_box(items.into_iter().collect())
                }
            }

            like!([T: ?Sized] $Rc<T> => T: PartialEq Ord Hash Debug Display AsRef);
            like!([T: ?Sized] $Rc<T> => *mut T, |it| &value(it.0) => Pointer);

            conversions! {
                [T] T => $Rc<T>, |content| $Rc::new(content);
                [T: ?Sized] Box<T> => $Rc<T>, |boxed| $Rc::from_box(boxed);
                [T] Vec<T> => $Rc<[T]>, |values| $Rc::from_box(values.into());
                [T, const N: usize] [T; N] => $Rc<[T]>, |values| $Rc::from_box(values.into());
                [T: Clone] &[T] => $Rc<[T]>, |values| $Rc::from_box(values.into());
                [] &str => $Rc<str>, |text| $Rc::from_box(text.into());
                [] String => $Rc<str>, |text| $Rc::from_box(text.into());
            }

            impl<T> Weak<T> {
                pub fn new() -> Self {
                    Weak(intrinsics::transmute(usize::MAX))
                }
            }

            impl<T: ?Sized> Weak<T> {
                /// No allocation is at an odd address.
                fn is_empty(&self) -> bool {
                    self.0.as_ptr().addr() & 1 == 1
                }

                methods! {
                    fn strong_count(&self) -> usize = if self.is_empty() { 0 } else { strong(self.0).get() };
                    fn weak_count(&self) -> usize = if self.strong_count() == 0 { 0 } else { weak(self.0).get() - 1 };
                    fn as_ptr(&self) -> *const T = if self.is_empty() { self.0.as_ptr() as *const T } else { raw_value(self.0) };
                    fn into_raw(self) -> *const T = ManuallyDrop::new(self).as_ptr();
                    fn from_raw(value: *const T) -> Self =
                        Weak(if value.addr() & 1 == 1 { intrinsics::transmute(value as *const Counted<T>) } else { around(value) });
                    fn ptr_eq(&self, other: &Self) -> bool = ptr::addr_eq(self.0.as_ptr(), other.0.as_ptr());
                    fn upgrade(&self) -> Option<$Rc<T>> =
                        if self.strong_count() == 0 { None } else { add(strong(self.0), 1); Some($Rc(self.0)) };
                }
            }

            impl<T: ?Sized> Drop for Weak<T> {
                fn drop(&mut self) {
                    if !self.is_empty() && add(weak(self.0), -1) == 0 {
                        let counted = self.0.as_ptr();
                        intrinsics::dealloc(counted as *mut u8, intrinsics::size_of_val(counted), intrinsics::align_of_val(counted));
                    }
                }
            }

            impl<T: ?Sized> Clone for Weak<T> {
                fn clone(&self) -> Self {
                    if !self.is_empty() {
                        add(weak(self.0), 1);
                    }
                    Weak(self.0)
                }
            }

            impl<T> Default for Weak<T> {
                fn default() -> Self {
                    Weak::new()
                }
            }

            impl<T: ?Sized> std::fmt::Debug for Weak<T> {
                fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                    f.write_str("(Weak)")
                }
            }
        }
    };
}
pub(crate) use shared_pointer;

shared_pointer!(Rc);
